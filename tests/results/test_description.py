import re
from dataclasses import replace

import mne
import numpy as np
import pytest

import mne_bgamm as bg
from mne_bgamm.methods.table import ONSET_METHODS
from mne_bgamm.results.advice import without_advice
from mne_bgamm.results.wording import p_statement

TIMES = np.arange(-10, 40) / 100
PHRASES = {
    "bgamm": "all 512 sign flips of the participants",
    "bgamm_odds": "posterior odds",
    "uncorrected": "no correction",
    "bonferroni": "Bonferroni",
    "holm": "Holm, 1979",
    "fdr_bh": "Hochberg, 1995",
    "fdr_by": "Yekutieli, 2001",
    "max_t": "most extreme t in each of all 512 sign flips",
    "cluster_mass": "|t| > 2.26",
    "cluster_depth": "Frossard & Renaud, 2022",
    "tfce": "Smith & Nichols, 2009",
    "bayes_factor": "a Cauchy prior of scale 0.707",
    "change_point": "binary segmentation",
}


@pytest.fixture(scope="module")
def data():
    values = np.random.default_rng(0).normal(size=(10, 2, len(TIMES)))
    values[:, 0, 20:35] += 4
    return bg.from_array(values, TIMES, conditions=["old", "new"])


def run(data, method, **options):
    if method.startswith("bgamm"):
        options = {"backend": "laplace", **options}
    return bg.estimate_onset(data, contrast=("old", "new"), method=method, rng=0, **options)


@pytest.mark.parametrize("method", ONSET_METHODS)
def test_every_method_describes_its_own_run(data, method, tmp_path):
    result = run(data, method)
    text = result.describe()
    prose, references = text.split("\nReferences\n")
    assert PHRASES[method] in prose
    assert "'old - new'" in prose
    assert "from -100 to 390 ms (50 samples) in 10 participants" in prose
    assert f"MNE-Python {mne.__version__}" in prose
    assert f"from {result.onset * 1e3:.0f} ms" in prose
    paper, settings = prose.split("\nSettings, for the supplement: ")
    assert set(re.findall(r"(\w+)=", settings)) == {"method", *result.about.settings} - {
        "model",
        "exact",
    }
    assert not re.search(r"\w=", paper)
    assert all(note.split(". ")[0].split(": ")[0] in paper for note in result.about.notes)
    assert "PyMC" not in prose
    cited = set(re.findall(r"([A-Z][\w-]+)(?: et al\.| & \w+)?, (\d{4})", prose))
    assert cited == set(re.findall(r"^([\w-]+),.*?\((\d{4})\)", references, re.MULTILINE))
    result.save(tmp_path / "x.h5")
    assert bg.read_onset(tmp_path / "x.h5").describe() == text


def test_the_prose_follows_the_settings(data):
    options = {"alpha": 0.01, "n_permutations": 200, "t_power": 2, "threshold": 3, "tail": -1}
    text = run(data, "cluster_mass", **options).describe()
    for phrase in ("negative effects only", "t < -3", "power 2", "200 random", "alpha = 0.01"):
        assert phrase in text
    assert "No window of effect was found" in text

    options = {"basis": "gp", "k": 12, "varying": None, "rope": 0.5, "threshold": 10, "tail": 1}
    result = run(data, "bgamm_odds", **options)
    for phrase in ("Gaussian process", "k = 12", "no varying", "above zero by more than 0.5"):
        assert phrase in result.describe()
    sampled = result.about.settings | {"backend": "pymc", "chains": 2, "draws": 1500, "tune": 300}
    about = replace(result.about, settings=sampled, unit="V", versions={"pymc": "5.0"})
    text = replace(result, about=about).describe()
    for phrase in ("2 chains of 1,500 draws", "PyMC 5.0 (Abril-Pla", "5e+05 µV", "exceeded 10"):
        assert phrase in text


def test_the_default_claims_no_step_that_it_skipped(data):
    assert "80 % credible" in run(data, "bgamm", level=0.8).describe()
    text = run(data, "bgamm", tail=-1).describe()
    assert "No window" in text
    assert "posterior" not in text


def test_a_later_interval_is_that_of_a_fit_at_its_level(data):
    usual, narrow = run(data, "bgamm"), run(data, "bgamm", level=0.6)
    assert usual.interval(0.6) == narrow.onset_interval
    assert narrow.interval(0.95, "offset") == usual.offset_interval


def test_estimates_and_censoring(onset):
    text = onset.describe()
    assert "negative from 100 ms (95 % interval 80 to 120 ms) to 200 ms" in text
    assert "positive starting at 300 ms (95 % interval 280 to 320 ms) and lasting at least" in text
    assert "and lasting at least until 480 ms" in text
    assert "the true one may lie beyond" in text
    assert "median of 100 ms and ran from 80 to 120 ms; 1 of 3 had none" in text


def test_maps_and_comparisons(make_map, comparison):
    text = make_map().describe()
    assert "at 3 of 5 channels. The earliest onset was 100 ms" in text
    assert "at channel PO8; the median onset was 150 ms" in text
    text = comparison.describe()
    assert text.count("We tested the contrast") == text.count("Holm, S.") == 1
    assert "tfce failed: ValueError: too few" in text


def test_the_default_says_what_it_is_and_gives_each_interval_once():
    values = np.random.default_rng(0).normal(size=(14, len(TIMES)))
    values[:, 20:35] += 4 * np.hanning(15)
    result = bg.estimate_onset(
        bg.from_array(values, TIMES), draws=100, tune=100, rng=0, verbose="error"
    )
    text = result.describe()
    assert all(words in text for words in ("empirical Bayes", "priors", "R-hat was", "(ESS)"))
    lower, upper = (round(1e3 * end) for end in result.onset_interval)
    assert text.count(f"{lower} to {upper} ms") == 1 and "p < .001" in text
    assert "0.65" in result.priors["height"]


@pytest.mark.parametrize(
    "note, kept",
    [
        ("The data show little. Report the interval, not the point.", "The data show little."),
        ("It was filtered. To allow for it, pass filtered=dict(h_freq=1).", "It was filtered."),
        (
            "These p-values are too small: equalise the group sizes.",
            "These p-values are too small.",
        ),
        ("Participant 'a' was left out: no data", "Participant 'a' was left out: no data."),
        (
            "It is weak. If real, the effect starts there.",
            "It is weak. If real, the effect starts there.",
        ),
    ],
)
def test_a_paragraph_keeps_the_facts_of_a_note_and_drops_its_advice(note, kept):
    assert without_advice([note]) == kept


def test_p_values_are_written_as_in_a_paper():
    written = [p_statement(p) for p in (1 / 1024, 0.001, 0.0432, 1)]
    assert written == ["p < .001", "p = .001", "p = .043", "p > .999"]
