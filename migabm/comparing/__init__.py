"""What differs between two runs, beginning with the places that a what-if touches."""

from migabm.comparing.comparison import Comparison, compare

__all__ = ["Comparison", "compare"]
