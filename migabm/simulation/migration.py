"""A step's migration, from the rules' wishes through policies and admission to the moves that happen."""

import numpy as np

from migabm.interface.step import Step
from migabm.simulation import policies
from migabm.simulation.asking import Asking
from migabm.simulation.rates import Factors, ask_rates
from migabm.simulation.settlement import Wish, settle
from migabm.simulation.spreading import Spread, spread
from migabm.simulation.streams import Gaps, Stream, stream_of
from migabm.simulation.targets import Targets
from migabm.world.axes import KINDS, Array, frozen

_REFUSABLE = ("emigration", "transit")


class Migration:
    """Made when the rules have been asked; `admit` and `settle` follow."""

    def __init__(self, asking: Asking, view: Step) -> None:
        self._asking, self._view = asking, view
        plan = self._plan = asking.plan
        answers = {kind: ask_rates(asking, kind, view) for kind in KINDS}
        given = answers["emigration"].targets
        targets = Targets(given, asking) if given else None
        self._wishes: list[Wish] = []
        for kind, own in answers.items():
            weights, exposure = spread(kind, plan, view, own.profiles, own.details)
            if targets and kind == "emigration":
                weights, exposure = Spread.of(kind, targets.leaving_room(weights), view)
            self._wishes.append((stream_of(kind, own, exposure), weights))
        self.exposure = np.diagonal(view.stocks).copy()
        if plan.config.profiles.fixed:
            self.exposure = spread("emigration", plan, view, {}, {}).exposure[:, 0].copy()
        self.asked = self.flows()
        """[kind, origin, destination]: what the rules asked for."""
        effects = [(f"effect of {e.driver}", factor, e.kinds) for e, factor in policies.effects(plan, view)]
        for effect in effects:
            self._modify(*effect)
        self.gaps: Gaps | None = None
        if targets:
            closing, self.gaps = targets.close(self._wishes, plan, view)
            for stream, weights in closing:
                self.asked[KINDS.index(stream.kind)] += stream.flows()
                for name, factor, kinds in effects:
                    stream = stream.modified(name, factor) if stream.kind in kinds else stream
                self._wishes.append((stream, weights))
        if (policy := policies.policy_factor(plan, view.year)) is not None:
            self._modify("policy", policy)
        self._hold_to_quotas()
        unchanged = not targets and not any(stream.modifiers for stream, _ in self._wishes)
        self.wishing = frozen(self.asked[:2].sum(axis=0) if unchanged else self._refusable())
        """[origin, destination]: those who wish to emigrate or move on, after policies."""
        self.admission: list[Factors] = []

    def admit(self) -> None:
        """Apply each destination's admission rule, and add the shocks, which nobody refuses."""
        answers = ask_rates(self._asking, "admission", self._view)
        self.admission = answers.factors
        self._modify("admission", answers.rate.T)
        if answers.rate.max() > 1:
            self._hold_to_quotas()
        self._wishes += policies.shocks(self._plan, self._view)

    def settle(self) -> tuple[Array, list[Stream]]:
        """The people after the moves, and the streams as they happened."""
        people, streams = settle(self._view, self._wishes)
        return people.reshape(self._view.people.shape), streams

    def flows(self) -> Array:
        """[kind, origin, destination]: the moves as they stand before settlement."""
        return flows_by_kind([stream for stream, _ in self._wishes])

    def _refusable(self) -> Array:
        wishing: Array = sum(stream.flows() for stream, _ in self._wishes if stream.kind in _REFUSABLE)  # type: ignore[assignment]
        return wishing

    def _hold_to_quotas(self) -> None:
        if policies.has_quotas(self._plan, self._view.year):
            self._modify("quota", policies.quota_factor(self._plan, self._view.year, self._refusable()))

    def _modify(self, name: str, factor: Array, kinds: tuple[str, ...] = _REFUSABLE) -> None:
        self._wishes = [
            (stream.modified(name, factor) if stream.kind in kinds else stream, weights)
            for stream, weights in self._wishes
        ]


def flows_by_kind(streams: list[Stream]) -> Array:
    """[kind, origin, destination]"""
    flows = np.zeros((len(KINDS), *streams[0].rate.shape))
    for stream in streams:
        flows[KINDS.index(stream.kind)] += stream.flows()
    return flows
