"""What differs between two runs, beginning with the places that a what-if touches."""

from migabm.what_ifs.comparing.comparison import Comparison, compare

__all__ = ["Comparison", "compare"]
