import pytest

from docs.regenerate.reference_runs import FOLDER, RUNS, file_of, summary


@pytest.mark.parametrize(
    "run",
    [
        ("ssp2", "starter"),
        ("baseline", "starter"),
        *(pytest.param(("ssp2", w), marks=pytest.mark.real_data) for w in ("un2019", "un2024")),
        pytest.param(("baseline", "un2025"), marks=pytest.mark.real_data),
    ],
)
def test_a_reference_summary_is_what_a_run_gives_now(run):
    assert file_of(*run).read_text(encoding="utf-8") == summary(*run), (
        "If the change is meant: make reference"
    )


def test_the_folder_holds_the_listed_runs_and_no_others():
    assert set(FOLDER.iterdir()) == {file_of(*run) for run in RUNS}
