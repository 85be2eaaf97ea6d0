"""What differs between an ensemble's drawn members, besides their parameters: shocks, and wandering rates."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from threadpoolctl import threadpool_limits

from migabm.catalogue.names import Catalogue
from migabm.ensembles.leaning import flow_errors
from migabm.ensembles.measured_luck import measured_luck
from migabm.ensembles.past_rates import past_wandering
from migabm.ensembles.workers import Workers
from migabm.errors import InputError, suggest
from migabm.rules import ConstantIncome, SSPIncome
from migabm.rules.uncertainty.luck import Luck
from migabm.scenario import Scenario
from migabm.scenario.checking import checked
from migabm.scenario.fingerprint import Fingerprint
from migabm.scenario.keys import Effect, Kind
from migabm.world import World

SLOTS = {"births": "fertility", "deaths": "mortality", "incomes": "income"}
"""What `vary` takes, and the slot of each."""
_LEANING = "ensemble shocks"
_LEANING_KINDS: tuple[Kind, ...] = ("emigration", "return")
"""Transit is about 3% of moves, and a factor on each of its corridors would make a run half as long again."""


@dataclass(frozen=True)
class Sources:
    """The sources of spread that the user has asked for."""

    parameters: bool = False
    shocks: bool = False
    lean: bool = False
    vary: tuple[str, ...] = ()

    @classmethod
    def asked(cls, parameters: bool, shocks: bool, lean: bool, vary: str | Iterable[str]) -> "Sources":
        """The arguments of `ensemble`, checked."""
        given = vary if isinstance(vary, Iterable) and not isinstance(vary, str) else [vary]
        words = [word.strip() for each in given for word in str(each).split(",")]
        for word in words:
            if word not in SLOTS:
                raise InputError(f"`vary` does not take '{word}'. {suggest(word, SLOTS)}")
        if lean and not shocks:
            raise InputError(
                "`lean` is a kind of shocks, and those are switched off. Leave one of the two out."
            )
        return cls(bool(parameters), bool(shocks), bool(lean), tuple(word for word in SLOTS if word in words))


@dataclass(frozen=True)
class Uncertainty:
    """The keys of `[luck]` or else the driver of shocks that lean, and by slot those of the rule `uncertain`."""

    luck: dict[str, Any] | None = None
    leaning: dict[str, Any] | None = None
    rates: dict[str, dict[str, Any]] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    @classmethod
    def measured(
        cls, config: Scenario, world: World, mark: Fingerprint, sources: Sources, workers: Workers
    ) -> "Uncertainty":
        """From the years before the start of a checked scenario."""
        assert config.start
        luck, leaning, rates, notes = None, None, {}, []
        with threadpool_limits(1):  # So that the rounding is the same on any number of cores.
            if sources.lean:
                leaning, note = flow_errors(_by_rules_alone(config))
                notes.append(note)
            elif sources.shocks:
                luck, note = measured_luck(config, world, mark, workers)
                notes.append(note)
        if config.luck and luck is None:
            notes.append("Every member has the one draw that the scenario's [luck] gives.")
        for word in sources.vary:
            rates[SLOTS[word]] = own = past_wandering(world, SLOTS[word], config.start)
            source = (
                f"this world before {config.start}" if own else "un2025, as this world has too little history"
            )
            notes.append(f"{word.capitalize()} wander about the scenario's as far as they did in {source}.")
        return cls(luck, leaning, rates, tuple(notes))

    @classmethod
    def recorded(cls, variant: Mapping[str, Any], source: object) -> "Uncertainty":
        """From a variant's entry in the file `source`."""
        checked(Luck, variant.get("luck") or {}, f"{source}: luck")
        return cls(variant.get("luck"), variant["shocks"], variant.get("rates", {}))

    @property
    def record(self) -> dict[str, Any]:
        """Its part of that entry."""
        return {"luck": self.luck, "shocks": self.leaning, "rates": self.rates}

    def laid_over(self, config: Scenario, draw: int, mirrored: bool) -> Scenario:
        """The scenario with one member's luck."""
        luck = {"draw": draw, "mirrored": mirrored}
        if self.luck is not None:
            config = config.model_copy(update={"luck": Luck(**self.luck | luck)})
        if self.leaning:
            config = config.model_copy(update={"drivers": config.drivers | {_LEANING: self.leaning}})
            config = config.adding("effects", Effect(driver=_LEANING, elasticity=1, kinds=_LEANING_KINDS))

        def wandering(rules: Mapping[str, Any]) -> dict[str, Any]:
            return {
                slot: {**self.rates[slot], **luck, "use": "uncertain", "around": rule}
                if slot in self.rates
                else rule
                for slot, rule in rules.items()
            }

        changes = tuple(each.model_copy(update={"rules": wandering(each.rules)}) for each in config.changes)
        return config.model_copy(update={"rules": wandering(config.rules), "changes": changes})


def check_incomes_can_vary(config: Scenario, catalogue: Catalogue) -> None:
    """A rule that works incomes out from the run's own past would take each factor again in every step."""
    for rules in (config.rules, *(change.rules for change in config.changes)):
        rule = catalogue.build("income", rules.get("income", "ssp"))
        if not isinstance(rule, SSPIncome | ConstantIncome):
            raise InputError(
                f"Incomes can vary about the rules 'ssp' and 'constant', but not '{catalogue.name(rule)}'. "
                "Leave them out of `vary`, and give that rule's parameters [intervals]."
            )


def _by_rules_alone(config: Scenario) -> Scenario:
    """The scenario without luck or `descent`: shocks that lean act on the rules' moves, which children follow."""
    states = {name: rule for name, rule in config.states.items() if name != "descent"}
    return config.model_copy(update={"states": states, "luck": None})
