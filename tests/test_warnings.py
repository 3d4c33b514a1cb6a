import warnings

import numpy as np
import pytest

import mne_bgamm as bg

PAIR = {"contrast": ("effect", "control"), "rng": 0}


@pytest.fixture(scope="module")
def group():
    return bg.simulate_epochs(12, 12, sfreq=100, rng=0)


def said(function, *args, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = function(*args, verbose="warning", **options)
    return [str(each.message) for each in caught], result


def test_empty_averages_share_a_warning_and_each_has_a_note(group):
    evokeds = [epochs.average(by_event_type=True) for epochs in group]
    for own in evokeds[:5]:
        own[0].nave = 0
    messages, result = said(bg.estimate_onset, evokeds, method="holm", **PAIR)
    (empty,) = (text for text in messages if "holds no trials" in text)
    assert "2 more such cases" in empty
    assert sum("holds no trials" in note for note in result.notes) == 5


def test_participants_who_lack_a_cell_share_a_warning(group):
    lacking = [epochs["effect"] for epochs in group[:4]] + group[4:]
    messages, _ = said(bg.estimate_effects, lacking, "condition", method="holm")
    assert sum("left out" in text for text in messages) == 1


def test_a_call_gives_no_warning_twice_but_the_next_call_gives_it_again(group):
    magnitudes = bg.from_array(
        np.abs([epochs.average().data[0] for epochs in group]), group[0].times
    )
    for _ in range(2):
        messages, _ = said(bg.plan_study, magnitudes, methods="holm", n_participants=8, n_studies=2)
        assert sum("never change sign" in text for text in messages) == 1
