"""Flight: so many natives leave for where refugees go, and in later steps they go home as refugees have.

Those who fled are followed as a layer of their own, which is kept among the run's records. They are counted among the
people too, so they age, die and move on as the others of their cell do. Only their return is their own:

    extra return = the fled · max(1 − still abroad − the rules' share who return, 0)
"""

import numpy as np

from migabm.demography.life_table import survival
from migabm.engine.moves.moves import Moves
from migabm.engine.moves.settling import Settlement
from migabm.engine.moves.streams import RULE, Stream
from migabm.engine.plan import Plan
from migabm.engine.policies.displacement import Displacement
from migabm.engine.policies.kind import Figures, PolicyKind
from migabm.engine.population import View, one_step_older
from migabm.interface.step import Step
from migabm.results.measures import FLED_ABROAD
from migabm.rules.refuge import refugees_in, shares_by, traits_of
from migabm.scenario.policies import Policy
from migabm.world.axes import STEP, Array, over_cells, ratio
from migabm.world.corridors import Corridors

FLIGHT, AFTER_FLIGHT = "flight", "return after flight"


class _Following(PolicyKind):
    """Keeps the layer of those who fled."""

    def fled(self, view: View) -> Array:
        """[corridor, cell]: that layer among the people who are about to move."""
        corridors, people = view.population.corridors, view.population.people
        if (kept := view.recall(self._layer_key(view.year))) is None:
            return np.zeros_like(people)
        listed = Corridors(corridors.places, kept["residence"].astype(int), kept["birthplace"].astype(int))
        layer = kept["people"] if view.date == view.year else _older(kept["people"], listed, view)
        return np.minimum(corridors.relisted(layer, listed), people)

    def follow(self, moves: Moves) -> None:
        """Keep the layer as the step leaves it, and publish its size by birthplace."""
        view, people, fled = moves.view, moves.people, self.fled(moves.view)
        settlement = Settlement(view, moves.streams)
        # Settlement takes a return after flight from all the people of a cell, but it is of the fled alone.
        staying, going_home = settlement.share_staying.copy(), np.zeros_like(people)
        for stream, shares in zip(moves.streams, settlement.shares_moving, strict=True):
            if stream.source == AFTER_FLIGHT:
                staying += stream.at_all_cells(shares)
                going_home += stream.at_all_cells(shares) * people * (stream.policy == self.number)
        moving = [self._moving(stream, fled, people) for stream in moves.streams]
        after = settlement.corridors
        layer = after.relisted(np.maximum(fled * staying - going_home, 0), view.population.corridors)
        layer += settlement.move(None, moving)
        if moves.adjustment:
            layer *= 1 + moves.adjustment.rates[after.residence]
        if view.date == view.year:
            layer = _older(layer, after, view)

        some = over_cells(layer) > 0
        kept = {
            "residence": after.residence[some],
            "birthplace": after.birthplace[some],
            "people": layer[some],
        }
        view.remember(self._layer_key(view.year + STEP), kept.copy)
        others = moves.context.records.published.get((FLED_ABROAD, view.year + STEP))
        abroad = after.by_homeland(over_cells(layer)) + (others.values if others else 0)
        view.publish(FLED_ABROAD, abroad, units="people", year=view.year + STEP)

    def _moving(self, stream: Stream, fled: Array, people: Array) -> Array | None:
        """The layer that a stream brings into that of the fled: its own flight, and their onward moves."""
        if stream.source == FLIGHT and stream.policy == self.number:
            return people
        return fled if stream.kind == "transit" and not stream.mothers else None

    @property
    def ends_the_step(self) -> bool:
        return len(self.years) == self.years_left

    def _layer_key(self, year: int) -> str:
        return f"migabm.fled-{self.number}.{year}"


class Flight(_Following, Displacement):
    """The step in which they flee. Unless it has `shares`, they go where `rules/refuge.py` draws them."""

    main_keys = ("fleeing",)
    source = FLIGHT

    @classmethod
    def of(cls, policy: Policy, number: int, plan: Plan, years: range) -> PolicyKind:
        is_over = years.start >= plan.step_of(policy.from_ or 0) + STEP
        return (AfterFlight if is_over else Flight)(policy, number, plan, years)

    def draw(self, view: Step) -> Array:
        if self.policy.shares is not None:
            return super().draw(view)
        flight, world = self.plan.config.events.fleeing, view.world
        traits = traits_of(
            world, view.diaspora, refugees_in(world, self.first_year), view.residents, view.income
        )
        if "border" not in traits:
            view.note(
                f"The world has no borders in a `pairs` table, so {self.label} cannot send people next door."
            )
        shares = shares_by(dict(flight), traits, self.routes)
        if self.plan.config.luck is None:
            return shares
        drawn = np.random.default_rng([self.plan.config.seed, self.number]).gamma(flight.certainty * shares)
        return np.where(drawn.any(axis=1, keepdims=True), drawn, shares)  # Once scaled, a Dirichlet draw.

    def moving(self, stream: Stream, leaving: Array, shares: Array) -> Stream:
        return super().moving(stream, leaving, np.sign(shares)).times("share who go there", shares)

    def figures(self, moves: Moves) -> Figures:
        world = moves.view.world
        if "pairs" not in world.tables or "border" not in world.table("pairs"):
            return super().figures(moves)
        flows = sum(stream.flows for stream in moves.streams if stream.policy == self.number)
        return {**super().figures(moves), "to neighbours": np.sum(flows * world.pairs("border"))}

    def record(self, moves: Moves) -> None:
        super().record(moves)
        if self.ends_the_step:
            self.follow(moves)


class AfterFlight(_Following):
    """Every later step."""

    stage = "wishes"

    def acts_in(self, year: int) -> bool:
        return True

    def apply(self, moves: Moves) -> Moves:
        corridors, fled = moves.view.population.corridors, self.fled(moves.view)
        by_rules = sum(
            s.at_all_cells(s.shares()) for s in moves.streams if (s.kind, s.source) == ("return", RULE)
        )
        extra = np.maximum(1 - self.plan.config.events.fleeing.still_abroad - by_rules, 0)
        rate = 1.0 * (corridors.residence != corridors.homeland)
        stream = Stream(
            "return", AFTER_FLIGHT, corridors, rate, ratio(fled, moves.people), policy=self.number
        )
        return moves.adding(
            stream.applied_to(moves.people).reweighted("share who go home, beyond the rules'", extra)
        )

    def record(self, moves: Moves) -> None:
        if self.ends_the_step:
            self.follow(moves)


def _older(layer: Array, corridors: Corridors, view: Step) -> Array:
    """The survivors of the step, by the world's life tables."""
    surviving, _ = survival(view.world.mortality.at(view.year))
    return one_step_older(layer, surviving[corridors.residence])
