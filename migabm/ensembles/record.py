"""What `ensemble.json` holds. Version 2 added centred shocks, wandering rates, pairs and members' checksums."""

from pathlib import Path
from typing import Any, Literal, NotRequired

from typing_extensions import TypedDict

from migabm.errors import InputError
from migabm.records import read_versioned
from migabm.world import Places

FORMAT_VERSION = 2
DRAW, CENTRAL, LOW, HIGH = "draw", "central", "low", "high"
"""The roles of members: drawn at random, or one of the runs that vary a parameter at a time."""
_CURE = "choose another folder"


class _World(TypedDict):
    name: str
    codes: list[str]
    names: list[str]
    groupings: dict[str, list[str]]


class _Ends(TypedDict):
    low: float
    high: float


class _Driver(TypedDict):
    use: str


class _Variant(TypedDict):
    name: str
    scenario: dict[str, Any]
    caveat: str
    inputs: dict[str, str]
    world: _World
    settings: dict[str, Any]
    years: list[int]
    intervals: dict[str, _Ends]
    luck: NotRequired[dict[str, Any] | None]
    shocks: _Driver | None
    rates: NotRequired[dict[str, dict[str, float]]]
    against: NotRequired[str]
    notes: list[str]


class _Member(TypedDict):
    label: str
    variant: str
    role: Literal["draw", "central", "low", "high"]
    varied: str
    seed: int
    parameters: dict[str, float]
    draw: NotRequired[int]
    mirrored: NotRequired[bool]
    error: str


class _Record(TypedDict):
    name: str
    key: str
    seed: int
    levels: list[float]
    variants: list[_Variant]
    members: list[_Member]


def read_record(path: Path) -> dict[str, Any]:
    """The record in a file, checked as far as it is read without running a scenario."""
    record = read_versioned(path, FORMAT_VERSION, _Record, _CURE)
    variants = {variant["name"]: variant for variant in record["variants"]}
    named = {member["variant"] for member in record["members"]}
    named |= {variant["against"] for variant in variants.values() if "against" in variant}
    if not named or named != variants.keys() or not all(map(_is_whole, variants.values())):
        raise InputError(f"{path} is damaged, or not from migabm. Restore it, or {_CURE}.")
    return record


def places_of(variant: dict[str, Any]) -> Places:
    """A variant's codes, names and groups."""
    world = variant["world"]
    groupings = {name: tuple(labels) for name, labels in world["groupings"].items()}
    return Places(tuple(world["codes"]), tuple(world["names"]), groupings)


def has_variants(record: dict[str, Any]) -> bool:
    """Whether there is a grid or a baseline, so that tables need a `variant` column."""
    return len(record["variants"]) > 1 or bool(record["variants"][0]["settings"])


def _is_whole(variant: dict[str, Any]) -> bool:
    world = variant["world"]
    lengths = {len(each) for each in (world["codes"], world["names"], *world["groupings"].values())}
    return len(lengths) == 1 and bool(variant["years"])
