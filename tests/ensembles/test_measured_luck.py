import pytest

import migabm
from migabm.ensembles import centring
from tests.made_up import made_up_world


@pytest.fixture
def trials_of(tmp_path, monkeypatch):
    """How many trials an ensemble on a world folder runs, and the ensemble."""
    monkeypatch.setenv("MIGABM_CACHE", str(tmp_path / "cache"))
    migabm.export_world(made_up_world(), tmp_path / "world")
    ran, stocks = [], centring._stocks
    monkeypatch.setattr(centring, "_stocks", lambda config: ran.append(1) or stocks(config))

    def count(**keys):
        ran.clear()
        made = migabm.ensemble("ssp2", 1, world=tmp_path / "world", end=2025, workers=1, **keys)
        return len(ran), made

    return count


def test_luck_is_measured_once_and_gives_the_same_ensemble_again(trials_of):
    (first, made), (second, again) = trials_of(), trials_of()
    assert (first, second) == (3, 0)
    assert made.record == again.record and made.quantiles.equals(again.quantiles)


def test_it_is_measured_again_when_a_key_or_a_file_changes(trials_of, tmp_path):
    trials_of()
    assert trials_of(rules={"admission": "none"})[0] == 3
    table = tmp_path / "world" / "income.csv"
    table.write_text(table.read_text() + "\n")
    assert trials_of()[0] == 3


def test_it_is_not_kept_for_a_user_s_own_code(trials_of, tmp_path):
    (plugin := tmp_path / "mine.py").write_text("def few(country, step):\n    return [0.01] * 4\n")
    for keys in (
        {"plugins": [plugin], "rules": {"emigration": "few"}},
        {"rules": {"emigration": lambda *_: [0.01] * 4}},
    ):
        assert [trials_of(**keys)[0] for _ in range(2)] == [3, 3]


def test_it_is_not_kept_after_a_trial_has_failed(trials_of, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(centring._Trial, "__call__", lambda *_: None)
        assert "a trial run failed" in str(trials_of()[1])
    count, made = trials_of()
    assert count == 3 and "a trial run failed" not in str(made)
