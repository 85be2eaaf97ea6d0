"""The validation page's tests of the two policies whose size comes from history."""

import numpy as np

import migabm
from migabm.fitting.flight import choose_destinations, ebb, scores_of
from migabm.fitting.history import History
from migabm.fitting.openings import FITTED_ON, PastOpenings
from migabm.fitting.surges import surges_in
from migabm.scenario.events import Opening

_LEVEL = 0.95


def events(world: str) -> dict[str, str]:
    """The page's figures, by name. States would change them by under 1%, and are left off to save time."""
    config = migabm.read_scenario("baseline", world=world)
    history = History(config.model_copy(update={"states": {}, "children": "migrants"}), None, None, _LEVEL)
    return _openings(history) | _flight(history)


def _openings(history: History) -> dict[str, str]:
    every, usual, held_out = PastOpenings(history), Opening(), []
    for at, entrant in enumerate(FITTED_ON):
        values = PastOpenings(history, [code for code in FITTED_ON if code != entrant]).solve().values
        held_out.append(every.stocks(every.run(values["level"], values["half_life"]))[-1, at])
    croatia = PastOpenings(history, ["HRV"])
    cases = {
        "opened": (every, np.array(held_out)),
        "closed": (every, every.stocks(every.run(0, usual.half_life))[-1]),
        "croatia_opened": (croatia, croatia.stocks(croatia.run(usual.level, usual.half_life))[-1]),
        "croatia_closed": (croatia, croatia.stocks(croatia.run(0, usual.half_life))[-1]),
    }
    figures = {}
    for name, (past, found) in cases.items():
        observed = past.observed(past.years)[-1]
        error = np.abs(found - observed).sum() / observed.sum()
        figures[name] = f"{error:.0%} | {found.sum() / 1e6:.2f} m | {observed.sum() / 1e6:.2f} m"
    return figures


def _flight(history: History) -> dict[str, str]:
    surges = surges_in(history)
    scores = scores_of(surges, choose_destinations(surges, _LEVEL).fitted)
    staying, left = (
        ebb(surges, _LEVEL).values["still_abroad"],
        np.array([each.still_abroad for each in surges]),
    )
    shares = scores._asdict() | {"left_5": np.nanmean(left[:, 4]), "left_10": np.nanmean(left[:, 9])}
    shares |= {"staying_5": staying, "staying_10": staying**2}
    return {"surges": str(len(surges))} | {name: f"{share:.0%}" for name, share in shares.items()}
