"""Filters and outlying units: the edges allow for them, or a note says what they do."""

import mne
import numpy as np
import pytest

import mne_bgamm as bg
from mne_bgamm.studies.simulation import eeg_noise

TIMES = np.arange(-50, 151) / 250
QUICK = {"backend": "laplace", "rng": 0, "n_permutations": 200}


def bump(start, stop):
    return np.sin(np.pi * np.clip((TIMES - start) / (stop - start), 0, 1)).round(12)


def evokeds(effect, seed=0, n_channels=1, **filtered):
    noise = eeg_noise(20 * n_channels, TIMES, np.random.default_rng(seed))
    info = mne.create_info(n_channels, 250, "eeg")
    curves = np.pad(noise + effect, [(0, 0), (500, 500)]).reshape(20, n_channels, -1)
    made = [mne.EvokedArray(1e-6 * curve, info, TIMES[0] - 2) for curve in curves]
    for each in made:
        if filtered:
            each.filter(**{"l_freq": None, "h_freq": None, **filtered}, verbose="error")
        each.crop(TIMES[0], TIMES[-1])
    return made


def covers(interval, truth):
    return interval[0] - 1e-9 <= truth <= interval[1] + 1e-9


@pytest.mark.parametrize(
    ("filtered", "stop"),
    [
        ({"h_freq": 12}, 0.28),
        ({"h_freq": 12, "phase": "minimum"}, 0.28),
        ({"h_freq": 10, "method": "iir", "phase": "forward"}, 0.28),
        ({"l_freq": 1, "h_freq": 15}, 0.4),
    ],
)
def test_the_edges_are_those_of_the_unfiltered_effect(filtered, stop):
    data = evokeds(15 * bump(0.2, stop), **filtered)
    result = bg.estimate_onset(data, filtered=filtered, **QUICK)
    assert list(result.clusters["sign"]) == [1]
    assert covers(result.onset_interval, 0.204) and np.ptp(result.onset_interval) < 0.04
    assert covers(result.offset_interval, stop - 0.004)
    assert "h_freq" in result.about.settings["filtered"]
    assert not covers(bg.estimate_onset(data, verbose="error", **QUICK).onset_interval, 0.204)


def test_a_real_lobe_is_not_taken_for_ringing():
    data = evokeds(15 * bump(0.2, 0.28) - 5 * bump(0.12, 0.2), h_freq=20)
    result = bg.estimate_onset(data, filtered={"h_freq": 20}, **QUICK)
    assert list(result.clusters["sign"]) == [-1, 1]


def test_maps_and_formulas_allow_for_a_filter():
    data = evokeds(15 * bump(0.2, 0.28), n_channels=2, l_freq=1, h_freq=12)
    options = {"filtered": {"l_freq": 1, "h_freq": 12}, **QUICK}
    assert covers(bg.estimate_map(data, **options).row(index=1).onset_interval, 0.204)
    options["picks"] = "0"
    (term,) = bg.estimate_effects(data, "1", **options).values()
    assert term.onset_interval == pytest.approx(bg.estimate_onset(data, **options).onset_interval)


@pytest.mark.parametrize("estimate", [bg.estimate_onset, bg.estimate_map])
@pytest.mark.parametrize(("filtered", "stop"), [({"h_freq": 12}, 0.28), ({"l_freq": 2}, 0.4)])
def test_a_filter_that_matters_is_named_with_its_size(estimate, filtered, stop):
    data = evokeds(15 * bump(0.2, stop), n_channels=2, **filtered)
    with pytest.warns(RuntimeWarning, match=r"about \d+ ms too early.*filtered=dict"):
        result = estimate(data, picks=None if estimate is bg.estimate_map else "0", **QUICK)
    assert sum("filtered" in note for note in result.notes) == 1


@pytest.mark.parametrize("method", ["bgamm", "holm"])
def test_a_harmless_filter_is_not_named(method):
    data = evokeds(4 * bump(0.2, 0.4), l_freq=0.1, h_freq=30)
    assert not bg.estimate_onset(data, method=method, **(QUICK if method == "bgamm" else {})).notes


def test_what_is_not_linear_in_the_signal_takes_no_filter():
    with pytest.raises(ValueError, match="not linear"):
        bg.estimate_onset(evokeds(0, n_channels=2), combine="gfp", filtered={"h_freq": 30})
    scores = bg.from_scores(0.5 + eeg_noise(9, TIMES, np.random.default_rng(0)) / 50, TIMES)
    with pytest.raises(ValueError, match="smoothing of the scores"):
        bg.estimate_onset(scores, filtered={"l_freq": 0.1, "h_freq": 30})


@pytest.mark.parametrize("blinkers", [[3], [3, 7]])
def test_blinks_do_not_move_the_onset_and_are_named(blinkers):
    curves = eeg_noise(20, TIMES, np.random.default_rng(0)) + 4 * bump(0.2, 0.45)
    clean = bg.estimate_onset(bg.from_array(curves, TIMES), **QUICK)
    curves[blinkers] += 40 * bump(0.05, 0.35)
    result = bg.estimate_onset(bg.from_array(curves, TIMES), **QUICK)
    assert result.onset == pytest.approx(clean.onset, abs=0.0081)
    assert list(np.flatnonzero(result.posterior["weights"] < 1)) == blinkers
    assert any("'3'" in note for note in result.notes) and not clean.notes
    np.testing.assert_allclose(result.effect, curves.mean(axis=0))


def test_a_participant_who_hides_an_earlier_window_is_named():
    curves = eeg_noise(12, TIMES, np.random.default_rng(1)) + 8 * bump(0.3, 0.45)
    curves += np.where(np.arange(12) == 5, -22, 2)[:, None] * bump(0.05, 0.15)
    options = {**QUICK, "verbose": "error"}
    result = bg.estimate_onset(bg.from_array(curves, TIMES), **options)
    without = bg.estimate_onset(bg.from_array(np.delete(curves, 5, 0), TIMES), **options)
    named = any("Without participant '5'" in note for note in result.notes)
    assert without.onset < 0.1 and named != covers(result.onset_interval, without.onset)


def test_the_gfp_keeps_the_general_note_on_filters():
    data = evokeds(np.array([15, -15] * 20)[:, None] * bump(0.2, 0.28), n_channels=2, h_freq=8)
    notes = bg.estimate_onset(data, combine="gfp", verbose="error", **QUICK).notes
    (note,) = (note for note in notes if "filtered" in note)
    assert "low-pass filtered at 8 Hz" in note


def test_a_dead_channel_stays_out_of_a_map():
    data = evokeds(5 * bump(0.2, 0.4), n_channels=3)
    for index, evoked in enumerate(data):
        evoked.data[[0, 2] if index < 2 else 2] = 0
    with pytest.warns(RuntimeWarning, match="Flat channels.*'0' for participant '1'"):
        result = bg.estimate_map(data, adjacency=False, method="max_t", rng=0)
    np.testing.assert_allclose(result.effect[0], np.mean([x.data[0] for x in data[2:]], axis=0))
    assert not result.effect[2].any() and not np.isnan(data[0].data).any()


def test_a_short_ramp_to_a_plateau_is_not_taken_for_a_jump():
    ramp = 4 * np.minimum((TIMES - 0.2) / 0.04, (0.5 - TIMES) / 0.1).clip(0, 1)
    covered = 0
    for seed in range(8):
        data = evokeds(ramp, seed, h_freq=12)
        result = bg.estimate_onset(data, filtered={"h_freq": 12}, **QUICK)
        covered += covers(result.onset_interval, 0.204)
    assert covered >= 7


@pytest.mark.parametrize(
    ("kind", "tmax"), [({"method": "iir", "phase": "forward"}, 0.27), ({"phase": "minimum"}, 0.36)]
)
def test_an_epoch_that_ends_within_a_filters_delay_is_warned_of(kind, tmax):
    filtered = {"h_freq": 10, **kind}
    data = evokeds(8 * bump(0.2, 0.3), **filtered)
    with pytest.warns(RuntimeWarning, match="before the filter has passed"):
        bg.estimate_onset(data, filtered=filtered, tmax=tmax, **QUICK)
    assert not any("passed" in x for x in bg.estimate_onset(data, filtered=filtered, **QUICK).notes)
