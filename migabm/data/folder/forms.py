"""The tables of a world, and their columns."""

from collections.abc import Iterable
from dataclasses import replace

from migabm.data.tables.headings import Form
from migabm.errors import InputError, suggest

_ARRAYS = (
    Form("population", ("country", "year", "sex", "age"), {"people": "people"}, dash_is_zero=True),
    Form(
        "migrants",
        ("year", "residence", "birthplace", "sex", "age"),
        {"people": "people"},
        optional=("sex", "age"),
        dash_is_zero=True,
    ),
    Form("mortality", ("country", "year", "sex", "age"), {"rate": "rate"}, optional=("sex",)),
    Form(
        "fertility",
        ("country", "year", "variant", "age"),
        {"rate": "rate"},
        optional=("variant",),
        dash_is_zero=True,
    ),
    Form("income", ("country", "year", "path"), {"gdp_per_capita": "money"}, optional=("path",)),
    Form("participation", ("country", "year", "sex", "age"), {"rate": "share"}, optional=("sex",)),
    Form("sex_ratio_at_birth", ("country", "year"), {"ratio": "share"}),
    Form("migrant_ages", ("country", "year", "sex", "age"), {"people": "people"}, dash_is_zero=True),
)
_CORRIDOR = ("year", "origin", "destination")
_LONG = (
    Form(
        "pairs",
        ("origin", "destination"),
        dict.fromkeys(("distance", "border", "language", "colony"), "plain"),
    ),
    Form("coordinates", ("country",), {"latitude": "plain", "longitude": "plain"}, signed=True),
    Form("flows", _CORRIDOR, {"people": "people"}, dash_is_zero=True, of_moves=True),
    Form("recent_flows", _CORRIDOR, {"people": "people"}, dash_is_zero=True),
    Form("refugees", _CORRIDOR, {"people": "people", "naturalised": "people"}, dash_is_zero=True),
    Form("employment", ("country", "year"), {"people": "people"}),
    Form("education", ("country", "year", "path"), {"people": "people", "college_share": "share"}, ("path",)),
    Form("skills", ("birthplace", "residence"), {"low": "people", "high": "people"}, dash_is_zero=True),
    Form(
        "skills_by_year",
        ("year", "birthplace", "residence"),
        {"low": "people", "high": "people"},
        dash_is_zero=True,
    ),
    Form(
        "attainment",
        ("country", "year", "sex", "age"),
        {"secondary": "share", "tertiary": "share"},
        optional=("sex",),
    ),
    Form(
        "age_profiles",
        ("country", "year", "sex", "age"),
        {"labor_income": "plain", "consumption": "plain"},
        optional=("sex",),
    ),
    Form("remittances", ("country", "year"), {"dollars": "plain"}),
    Form("wages", ("country",), {"low": "plain", "high": "plain"}),
    Form("early_stocks", ("year", "residence", "birthplace"), {"people": "people"}, dash_is_zero=True),
    Form(
        "net_migration",
        ("country", "year"),
        {"people": "people"},
        signed=True,
        dash_is_zero=True,
        of_moves=True,
    ),
    Form("inflows", ("country", "year"), {"people": "people"}, dash_is_zero=True),
    Form("inflows_by_origin", _CORRIDOR, {"people": "people"}, dash_is_zero=True),
    Form("participation_by_birth", ("country", "year"), {"native_born": "share", "foreign_born": "share"}),
    Form(
        "net_migration_intervals",
        ("country", "year"),
        dict.fromkeys(("lower_95", "lower_80", "upper_80", "upper_95"), "people"),
        signed=True,
    ),
)

ARRAY_FORMS = {form.name: form for form in _ARRAYS}
"""The tables that become a world's arrays."""
LONG_FORMS = {form.name: form for form in _LONG}
"""The tables that stay tables, in `World.tables`."""
REQUIRED = ("countries", "population", "migrants", "mortality", "fertility", "income")
LASTING = ("participation", "sex_ratio_at_birth", "migrant_ages")
"""Optional arrays whose values stand until a later year replaces them."""
NAMES = ("countries", *ARRAY_FORMS, *LONG_FORMS)

_OPEN_OVER_A_WORLD = {"population": ("sex", "age"), "mortality": ("age",), "fertility": ("age",)}
"""The keys that a world underneath can supply: a total, life expectancy and children per woman need none."""


def form_over_a_world(name: str) -> Form:
    """The form of a table that is laid over the world's own."""
    form = (ARRAY_FORMS | LONG_FORMS)[name]
    optional = (*form.optional, *_OPEN_OVER_A_WORLD.get(name, ()))
    return replace(form, optional=optional, partial=True, undated=True)


def check_names(names: Iterable[str]) -> None:
    """Refuse a table that no world has."""
    for name in names:
        if name not in NAMES:
            raise InputError(f"A world has no table '{name}'. {suggest(name, NAMES)}")
