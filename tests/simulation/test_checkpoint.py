import json

import numpy as np
import pytest

from migabm import InputError, Simulation


def noisy(country, step, size=0.1):
    first = step.remember("first", lambda: {"residents": step.residents})["residents"]
    step.publish("growth", step.residents / first)
    return size * step.rng(country).random() * country.residents / first[country.index]


class Weighted:
    def __init__(self, weights):
        self._weights = weights

    def __call__(self, country, step):
        return self._weights


@pytest.mark.parametrize("phases", [0, 3])
def test_a_saved_and_resumed_run_equals_the_uninterrupted_one(world, tmp_path, phases):
    sim = Simulation(world=world, seed=4, full_state=True, profiles={"fixed": True}, rules={"return": noisy})
    sim.step()
    sim.swap("emigration", {"use": "diaspora", "estimate": "distance"}, "North")
    sim.diaspora["P0"]["P1"]["strength"] = 2
    sim.add_policy(from_=2040, destinations="P1", quota=500)
    sim.step()
    for _ in range(phases):
        sim.step_phase()
    sim.save(tmp_path / "saved")
    resumed = Simulation.resume(tmp_path / "saved", plugins=[noisy])
    assert (resumed.year, resumed.phase, resumed.steps) == (2030, sim.phase, 2)
    assert resumed.run().dataset.identical(sim.run().dataset)
    assert resumed.results().scenario == sim.results().scenario
    assert resumed.explain("P0", 2025, "P1").to_dict() == sim.explain("P0", 2025, "P1").to_dict()


def test_code_is_not_stored_and_must_be_given_again(world, tmp_path):
    rule = Weighted(np.full(4, 0.1))
    sim = Simulation(world=world, rules={"return": rule})
    sim.save(tmp_path / "saved")
    with pytest.raises(InputError, match=r"plugins=\[Weighted\]"):
        Simulation.resume(tmp_path / "saved")
    with pytest.raises(InputError, match=r"'weights' .* is not stored"):
        Simulation.resume(tmp_path / "saved", plugins=[Weighted])
    assert Simulation.resume(tmp_path / "saved", plugins=[rule]).run().dataset.equals(sim.run().dataset)


def test_two_rules_of_one_name_cannot_be_saved(world, tmp_path):
    sim = Simulation(world=world, rules={"return": lambda c, s: 0.1, "admission": lambda c, s: 0.5})
    with pytest.raises(InputError, match="Two different rules"):
        sim.save(tmp_path / "saved")


def test_a_changed_plugin_is_reported(world, tmp_path):
    plugin = tmp_path / "mine.py"
    plugin.write_text("def home(country, step):\n    return 0.1\n")
    Simulation(world=world, plugins=[plugin], rules={"return": "home"}).save(tmp_path / "saved")
    plugin.write_text("def home(country, step):\n    return 0.2\n")
    assert "mine.py" in Simulation.resume(tmp_path / "saved", plugins=[plugin]).results().notes[0]


def test_other_files_are_neither_replaced_nor_misread(world, tmp_path):
    sim, thesis = Simulation(world=world), tmp_path / "thesis.txt"
    thesis.write_text("years of work")
    with pytest.raises(InputError, match="not a checkpoint"):
        sim.save(thesis)
    assert thesis.read_text() == "years of work"
    saved = sim.save(sim.save(tmp_path / "saved"))
    (tmp_path / "cut").write_bytes(saved.read_bytes()[:-200])
    for path in (thesis, tmp_path / "cut"):
        with pytest.raises(InputError, match="damaged, or not a checkpoint"):
            Simulation.resume(path)
    np.savez(
        tmp_path / "new.npz",
        **{"migabm-checkpoint": np.frombuffer(json.dumps({"format_version": 99}).encode(), "u1")},
    )
    with pytest.raises(InputError, match=r"version 99.*Upgrade"):
        Simulation.resume(tmp_path / "new.npz")
