"""Under a rule that gives targets, the refused wish again in every later step, unless a policy lets them lapse.

Those who lapse are followed as if they had come: they age, die and leave at the rates of those who did. The
target is short by so many fewer.
"""

from types import MappingProxyType

import numpy as np

from migabm.demography.cohort_component import age_survivors
from migabm.demography.life_table import survival
from migabm.engine.moves.moves import Moves
from migabm.engine.moves.streams import TARGET
from migabm.engine.policies.kind import LAPSED, WAITING
from migabm.engine.population import dense
from migabm.interface.step import Step
from migabm.world.axes import STEP, Array, frozen

MEMORY = "migabm.lapsed"
_BACKLOG = (
    "A policy refuses people under a rule that gives target stocks. They wish to come again in every later step, "
    "so a factor lets in a rising share, and a surge follows when the policy ends. "
    "Add `lapse = true` to the policy to let their wish lapse."
)


def lapsed_before(view: Step) -> Array | None:
    """[residence, birthplace, sex, age]: the survivors of those who lapsed in earlier steps, if any did."""
    memory = view.recall(MEMORY)
    if memory is None or memory["date"] != view.date - STEP:
        return None
    surviving, _ = survival(view.world.mortality.at(view.date - STEP))
    return age_survivors(memory["people"], surviving[:, None])


def record_refused(moves: Moves, earlier: Array | None) -> None:
    """Add this step's lapsed to the `earlier` ones, and tell the user of a backlog."""
    view, lapsed = moves.view, earlier
    for stream in moves.streams:
        if stream.source != TARGET or stream.kind != "emigration":
            continue
        if WAITING in stream.refused and (stream.unmodified_flows * stream.refused[WAITING]).any():
            view.note(_BACKLOG)
        if LAPSED in stream.refused:
            rate = stream.rate * stream.by_corridor(stream.refused[LAPSED])
            refused = stream.at_all_cells(stream.people * stream.weights * rate[:, None])
            lapsed = dense(stream.corridors, refused) + (0 if lapsed is None else lapsed)
    if lapsed is not None:
        memory = {"people": frozen(lapsed), "date": frozen(np.array(float(view.date)))}
        moves.context.records.memory[MEMORY] = MappingProxyType(memory)
