"""An ensemble's bands on net migration, beside those of the world's reference projection."""

from typing import TYPE_CHECKING

from migabm.world import World

if TYPE_CHECKING:
    from pandas import DataFrame

_TABLE = "net_migration_intervals"
_ENDS = {0.025: "lower_95", 0.1: "lower_80", 0.5: "median", 0.9: "upper_80", 0.975: "upper_95"}
_KEYS = ["year", "country"]


def reference_bands(world: World) -> "DataFrame | None":
    """By year and country, the world's own net migration and its intervals, if it has any."""
    if _TABLE not in world.tables:
        return None
    bands = world.table(_TABLE)
    if "net_migration" in world.tables:
        medians = world.table("net_migration").groupby(_KEYS)["people"].sum().rename("median")
        bands = bands.join(medians, on=_KEYS)
    return bands.set_index(_KEYS).reindex(columns=list(_ENDS.values())).add_prefix("reference_")


def side_by_side(quantiles: "DataFrame", reference: "DataFrame") -> "DataFrame":
    """One row for each step and country of one variant's quantiles."""
    steps = quantiles[quantiles["year"] < quantiles["year"].max()]
    own = {
        end: steps.loc[steps["quantile"] == level, "net_migration"].to_numpy() for level, end in _ENDS.items()
    }
    return steps.loc[steps["quantile"] == 0.5, [*_KEYS, "name"]].assign(**own).join(reference, on=_KEYS)
