"""What a run gave: its tables, its summary, and its folder."""

from migabm.results.results import Results, load

__all__ = ["Results", "load"]
