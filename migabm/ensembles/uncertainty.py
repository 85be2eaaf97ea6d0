"""What differs between an ensemble's drawn members, besides their parameters: shocks, and wandering rates."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from migabm.catalogue.names import Catalogue
from migabm.ensembles import centring
from migabm.ensembles.leaning import flow_errors
from migabm.ensembles.past_errors import past_errors
from migabm.ensembles.past_rates import past_wandering
from migabm.ensembles.workers import CRASHED, Workers
from migabm.errors import InputError, RuleError, suggest
from migabm.progress import track
from migabm.rules import ConstantIncome, SSPIncome
from migabm.scenario import Scenario
from migabm.scenario.keys import Effect
from migabm.world import World
from migabm.world.axes import Array

SLOTS = {"births": "fertility", "deaths": "mortality", "incomes": "income"}
"""What `vary` takes, and the slot of each."""
_LEANING = "ensemble shocks"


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
    """The parameters of the driver that shocks migration, and by slot those of the rule `uncertain`."""

    shocks: dict[str, Any] | None
    rates: dict[str, dict[str, Any]]
    notes: tuple[str, ...] = ()

    @classmethod
    def measured(cls, config: Scenario, world: World, sources: Sources, workers: Workers) -> "Uncertainty":
        """From the years before the scenario's start."""
        assert config.start
        shocks, rates, notes = None, {}, []
        if sources.shocks:
            with threadpool_limits(1):  # So that the rounding is the same on any number of cores.
                shocks, note = (
                    flow_errors(_by_rules_alone(config)) if sources.lean else _centred(config, workers)
                )
            notes.append(note)
        for word in sources.vary:
            rates[SLOTS[word]] = own = past_wandering(world, SLOTS[word], config.start)
            source = (
                f"this world before {config.start}" if own else "un2025, as this world has too little history"
            )
            notes.append(f"{word.capitalize()} wander about the scenario's as far as they did in {source}.")
        return cls(shocks, rates, tuple(notes))

    def laid_over(self, config: Scenario, draw: int, mirrored: bool) -> Scenario:
        """The scenario with one member's luck."""
        luck = {"draw": draw, "mirrored": mirrored}
        if self.shocks and self.shocks["use"] == centring.DRIVER:
            drivers = {kind: self.shocks | luck | {"kind": kind} for kind in centring.KINDS}
            config = centring.with_drivers(config, drivers)
        elif self.shocks:
            config = config.model_copy(update={"drivers": config.drivers | {_LEANING: self.shocks}})
            config = config.adding("effects", Effect(driver=_LEANING, elasticity=1, kinds=centring.KINDS))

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
    """The scenario without `descent`: shocks act on the rules' moves, and children only follow those."""
    states = {name: rule for name, rule in config.states.items() if name != "descent"}
    return config.model_copy(update={"states": states})


def _centred(config: Scenario, workers: Workers) -> tuple[dict[str, Any], str]:
    shocks, note = past_errors(_by_rules_alone(config))
    found: list[Array | str | None]
    try:
        trials = centring.Trials.of(config.model_copy(update={"full_state": False}), shocks)
        by_draw = dict(track(workers(trials, trials.pairs), "Centring the shocks", len(trials.pairs)))
        found = [by_draw[draw] for draw in trials.pairs]
    except RuleError as error:
        found = [str(error)]
    if failures := [each or CRASHED for each in found if not isinstance(each, np.ndarray)]:
        note += f" They may lean away from the plain run, since a trial run failed. {failures[0]}"
    terms = [each for each in found if isinstance(each, np.ndarray)]
    # The median of the sums so far, so that one pair's surge does not pull every member down.
    middle = (
        np.diff(np.median(np.cumsum(terms, axis=1), axis=0), prepend=0).round(3).tolist() if terms else []
    )
    return {"use": centring.DRIVER, **shocks, "centring": middle}, note
