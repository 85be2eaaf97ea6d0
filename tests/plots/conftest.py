from tests.drawn_runs import awkward, countries  # noqa: F401
