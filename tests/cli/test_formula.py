import numpy as np
import pandas as pd
import pytest

import mne_bgamm as bg
from mne_bgamm.cli import main

HOLM = ["--method", "holm", "-q"]


@pytest.fixture(scope="module")
def group():
    return bg.simulate_epochs(10, 12, effect_size=2, sfreq=50, item_sd=0.2, rng=0)


@pytest.fixture
def files(group, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for number, epochs in enumerate(group):
        epochs.save(f"sub-{number}-epo.fif", fmt="double")
    people = {"participant_id": [f"sub-{n}" for n in range(10)], "Age": np.arange(10) ** 2}
    pd.DataFrame(people | {"group": list("ab" * 5), "site": "x"}).to_csv(
        "people.tsv", sep="\t", index=False
    )
    return [f"sub-{number}-epo.fif" for number in range(10)]


def test_a_formula_takes_factors_items_and_the_participants_table(group, files):
    formula = "kind * group + Age + (1 | item)"
    flags = [
        "--formula",
        formula,
        "--factors",
        "kind=effect,control",
        "--participants",
        "people.tsv",
    ]
    assert main([*files, *flags, "--family", *HOLM]) == 0
    expected = bg.estimate_effects(
        group,
        formula,
        factors={"kind": ["effect", "control"]},
        groups=list("ab" * 5),
        predictors={"Age": np.arange(10) ** 2},
        family=True,
        method="holm",
    ).to_data_frame()
    table = pd.read_csv("mne-bgamm-results/terms.csv")
    assert table["n_clusters"][0] == 1
    pd.testing.assert_frame_equal(table, expected, check_dtype=False)
    assert list(bg.read_result("mne-bgamm-results/result.h5")) == list(table["term"])


def test_a_contrast_takes_items(files, capsys):
    assert main([*files, "--contrast", "effect", "control", "--items", "item", *HOLM]) == 0
    assert "10 participants and 24 items" in capsys.readouterr().out


@pytest.mark.parametrize(
    "flags, error",
    [
        (["--family"], "--family needs --formula"),
        (["--formula", "condition", "--contrast", "a", "b"], "neither --contrast"),
        (["--formula", "kind", "--factors", "kind"], "names with their tags"),
        (["--formula", "kind"], "no variable 'kind'"),
    ],
)
def test_flags_that_do_not_fit_are_refused(files, flags, error, capsys):
    assert main([*files, *flags]) == 1 and error in capsys.readouterr().err


def test_items_tell_apart_the_trials_of_a_table(group, files, capsys):
    table = bg.from_epochs(group).to_data_frame()[["subject", "condition", "item", "time", "value"]]
    table.to_csv("long.csv", index=False)
    assert main(["long.csv", "--formula", "condition + (1 | item)", *HOLM]) == 0
    assert "10 participants and 24 items" in capsys.readouterr().out
