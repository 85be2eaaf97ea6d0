"""How large a world may be."""

from migabm.errors import InputError

MOST_PLACES = 1500
_BYTES_PER_PAIR = 6000
"""Peak memory of a 17-step run for each pair of places: the state a few times over, and the records."""


def check_size(places: int) -> None:
    """Refuse a world that would not fit in a workstation's memory, before any of it is built."""
    if places > MOST_PLACES:
        raise InputError(
            f"A world of {places:,} places would need about {places**2 * _BYTES_PER_PAIR / 1e9:,.0f} GB of "
            f"memory; the limit is {MOST_PLACES:,} places. Merge the smallest into larger ones."
        )
