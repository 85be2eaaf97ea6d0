"""A step's migration, from the rules' wishes through policies and admission to the moves that happen."""

import numpy as np

from migabm.rules.step import Step
from migabm.simulation import policies
from migabm.simulation.asking import Asking
from migabm.simulation.rates import Factors, ask_rates
from migabm.simulation.settlement import Wish, settle
from migabm.simulation.spreading import spread
from migabm.simulation.streams import Stream, TargetGap, stream_of
from migabm.simulation.targets import close_gaps, leave_room
from migabm.world.axes import KINDS, Array, frozen

_REFUSABLE = ("emigration", "transit")


class Migration:
    """Made when the rules have been asked; `admit` and `settle` follow."""

    def __init__(self, asking: Asking, view: Step) -> None:
        self._asking, self._view = asking, view
        plan = self._plan = asking.plan
        answers = {kind: ask_rates(asking, kind, view) for kind in KINDS}
        targets = answers["emigration"].targets
        self._wishes: list[Wish] = []
        for kind, given in answers.items():
            over_cells = spread(kind, plan, view, given.profiles, given.details)
            leave_room(over_cells, given.targets, view)
            self._wishes.append((stream_of(kind, given, over_cells.exposure), over_cells.weights))
        self.asked = self.flows()
        """[kind, origin, destination]: what the rules asked for."""
        effects = [(f"effect of {e.driver}", factor, e.kinds) for e, factor in policies.effects(plan, view)]
        for effect in effects:
            self._modify(*effect)
        self.gaps: dict[int, TargetGap] = {}
        if targets:
            closing, self.gaps = close_gaps(targets, settle(view, self._wishes)[0], plan, view)
            for stream, weights in closing:
                self.asked[KINDS.index(stream.kind)] += stream.flows()
                for name, factor, kinds in effects:
                    stream = stream.modified(name, factor) if stream.kind in kinds else stream
                self._wishes.append((stream, weights))
        if (policy := policies.policy_factor(plan, view.year)) is not None:
            self._modify("policy", policy)
        self._hold_to_quotas()
        self.wishing = frozen(self._refusable())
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
        return settle(self._view, self._wishes)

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
