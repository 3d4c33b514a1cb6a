"""Impulse responses and the inverse of a high-pass, against MNE's filtering of a long recording."""

import mne
import numpy as np
import pytest

from mne_bgamm.stats.filters import apply_filter, impulse_responses, undo_highpass

TIMES = np.arange(-50, 201) / 250


def bump(times):
    return np.sin(np.pi * np.clip((times - 0.2) / 0.2, 0, 1))


def recorded(filters, factor=1):
    times = np.arange(-5000 * factor, 5000 * factor) / (250 * factor)
    curve = bump(times)
    for each in filters:
        each = {"l_freq": None, "h_freq": None, "sfreq": 250 * factor, **each}
        curve = mne.filter.filter_data(curve, **each, verbose="error")
    return curve[::factor][4950:5201]


@pytest.mark.parametrize(
    ("filters", "factor"),
    [
        ([{"h_freq": 12}], 1),
        ([{"h_freq": 12, "phase": "minimum"}], 1),
        ([{"l_freq": 1, "h_freq": 20}], 1),
        ([{"l_freq": 1, "method": "iir"}, {"h_freq": 9, "method": "iir", "phase": "forward"}], 1),
        ([{"l_freq": 22, "h_freq": 8}], 1),
        ([{"h_freq": 10, "sfreq": 1000, "filter_length": 2001}], 4),
    ],
)
def test_the_two_responses_make_mnes_filter(filters, factor):
    curve = bump(TIMES)[None]
    for response in impulse_responses(filters, TIMES):
        curve = curve if response is None else apply_filter(curve, response)
    # The second filter doesn't see what the first put before the epoch.
    np.testing.assert_allclose(curve[0, 20:], recorded(filters, factor)[20:], atol=0.015)


@pytest.mark.parametrize(
    "options",
    [
        {"l_freq": 2},
        {"l_freq": 1, "method": "iir"},
        {
            "l_freq": 1,
            "method": "iir",
            "phase": "forward",
            "iir_params": {"order": 2, "ftype": "butter"},
        },
    ],
)
def test_a_highpass_is_undone_after_a_baseline_correction(options):
    filters = [options]
    curves = np.tile(recorded(filters), (2, 1))
    curves -= curves[0, TIMES < 0].mean()
    curves[1, 150:153] = np.nan
    restored = undo_highpass(curves, impulse_responses(filters, TIMES)[0], TIMES < 0)
    assert np.abs(curves[0] - bump(TIMES)).max() > 0.1
    assert np.array_equal(np.isnan(restored), np.isnan(curves))
    assert np.nanmax(np.abs(restored - bump(TIMES))) < 0.03


@pytest.mark.parametrize(
    ("filtered", "error", "message"),
    [
        (30, TypeError, "must be a dict"),
        ("30 Hz", TypeError, "must be a dict"),
        ({"lowpass": 30}, ValueError, "no option 'lowpass'"),
        ({"h_freq": 200}, ValueError, "resampled after"),
        ({"h_freq": 30, "phase": "late"}, ValueError, "no filter of these data"),
        ({"h_freq": 30, "sfreq": 100}, ValueError, "below the data's"),
        ({"l_freq": 1, "h_freq": 30, "iir_params": {"b": [1], "a": [1]}}, ValueError, "halves"),
    ],
)
def test_bad_filters_are_refused(filtered, error, message):
    with pytest.raises(error, match=message):
        impulse_responses(filtered, TIMES)
