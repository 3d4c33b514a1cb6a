"""The filters that the data went through: their impulse responses, and the inverse of a high-pass.

An impulse response has an odd length, with lag zero in its middle.
"""

from collections.abc import Mapping, Sequence
from copy import deepcopy
from inspect import signature
from typing import Any

import mne
import numpy as np
from scipy.signal import fftconvolve

from ..arrays import Array
from .gaps import bridge

_MOST_KNOTS = 400  # What a high-pass removes is smooth, so long epochs need no more.
_LEAST_GAIN = 0.01  # What the filter has cut to less than this is left out, not restored.


def listed_filters(filtered: Any) -> list[dict[str, Any]]:
    """Check the argument ``filtered``, and return it as a list of dicts."""
    filters = [filtered] if isinstance(filtered, Mapping) else filtered
    if not (isinstance(filters, Sequence) and all(isinstance(x, Mapping) for x in filters)):
        raise TypeError(
            "filtered must be a dict such as dict(l_freq=0.1, h_freq=30), or a list of them; got "
            f"{filtered!r}."
        )
    known = [x for x in signature(mne.filter.create_filter).parameters if x != "data"]
    if unknown := [name for each in filters for name in each if name not in known]:
        raise ValueError(f"filtered has no option {unknown[0]!r}. It takes {', '.join(known)}.")
    return [{"l_freq": None, "h_freq": None, **each} for each in filters]


def impulse_responses(filtered: Any, times: Array) -> tuple[Array | None, Array | None]:
    """Split filters into their high-pass part and the rest.

    Parameters
    ----------
    filtered : dict | list of dict
        Arguments of :func:`mne.filter.create_filter`. ``sfreq`` is the data's by default.
    times : ndarray, shape (n_times,)
        The data's times, in seconds.

    Returns
    -------
    highpass, lowpass : ndarray, shape (2 * n_times + 1,) | None
        The impulse responses on the data's samples; None where there is no such part. A band-stop
        counts with the low-pass.
    """
    n, parts = len(times), list[Array | None]([None, None])
    for each in listed_filters(filtered):
        low, high = each["l_freq"], each["h_freq"]
        halves = [each if low else None, each if high else None]
        if low and high and low > high:
            halves[0] = None
        elif low and high:
            if {"sos", "b"} & set(each.get("iir_params") or ()):
                raise ValueError(
                    "filtered can't split a band-pass that is given by its coefficients. Give "
                    "its order and ftype in iir_params, or list its two halves."
                )
            halves = [each | {"h_freq": None}, each | {"l_freq": None}]
        for i, half in enumerate(halves):
            if half:
                new, old = _impulse_response(half, (n - 1) / np.ptp(times), n), parts[i]
                parts[i] = new if old is None else rescale_lags(fftconvolve(old, new), 1, n)
    return parts[0], parts[1]


def _impulse_response(arguments: dict[str, Any], sfreq: float, reach: int) -> Array:
    arguments = {"sfreq": sfreq, **arguments, "verbose": "error"}
    try:
        if not arguments["sfreq"] >= 0.99 * sfreq:
            raise ValueError(f"Its sfreq is below the data's {sfreq:g} Hz.")
        made = mne.filter.create_filter(None, **deepcopy(arguments))
        ringing = made["padlen"] if isinstance(made, dict) else len(made)
        impulse = np.zeros(4 * ringing + 1)
        impulse[2 * ringing] = 1
        response = mne.filter.filter_data(impulse, **deepcopy(arguments))
    except (TypeError, ValueError, RuntimeError) as error:
        raise ValueError(
            f"filtered describes no filter of these data: {error} If they were resampled after "
            "filtering, give the earlier rate as its sfreq."
        ) from error
    return rescale_lags(response, sfreq / arguments["sfreq"], reach)


def rescale_lags(response: Array, ratio: float, reach: int) -> Array:
    """Put an impulse response on coarser samples, keeping its sum.

    Parameters
    ----------
    response : ndarray, shape (n_lags,)
        The impulse response.
    ratio : float
        The new sampling rate over the old. Each lag is shared between its two new neighbours.
    reach : int
        The greatest new lag, which takes in all those beyond it.

    Returns
    -------
    response : ndarray, shape (2 * reach + 1,)
        The new impulse response.
    """
    at = np.clip(ratio * (np.arange(len(response)) - len(response) // 2) + reach, 0, 2 * reach)
    below, size = at.astype(int), 2 * reach + 2
    upper = response * (at - below)
    return (np.bincount(below, response - upper, size) + np.bincount(below + 1, upper, size))[:-1]


def apply_filter(curves: Array, response: Array) -> Array:
    """Filter curves (n_curves, n_times) that are zero before the epoch, and level after it."""
    reach = len(response) // 2
    padded = np.pad(curves, [(0, 0), (0, reach)], "edge")
    return fftconvolve(padded, response[None], axes=1)[:, reach : reach + curves.shape[1]]


def undo_highpass(curves: Array, response: Array, baseline: Array) -> Array:
    """Add back the slow part of curves that a high-pass has removed.

    The data are ``y = F x + c``, where ``F`` is `apply_filter` and ``c`` is what a baseline
    correction added. With ``x = y + B a`` for linear splines ``B``, ``a`` is found by ridge
    regression, and ``c`` by giving ``x`` a baseline of zero. That is one linear map for all curves,
    so a test of the result is as exact as one of the data.

    Parameters
    ----------
    curves : ndarray, shape (..., n_times)
        ``y``. Gaps are bridged, and stay gaps.
    response : ndarray, shape (n_lags,)
        The high-pass's impulse response.
    baseline : ndarray of bool, shape (n_times,)
        The times without an effect. If there are none, ``c`` is zero.

    Returns
    -------
    restored : ndarray, shape (..., n_times)
        ``x``.
    """
    n_times = curves.shape[-1]
    knots = np.linspace(0, n_times - 1, min(n_times, _MOST_KNOTS))
    splines = np.maximum(1 - np.abs(np.arange(n_times) - knots[:, None]) / knots[1], 0)
    flat = curves.reshape(-1, n_times)
    flat, mean = bridge(flat, ~np.isnan(flat)), baseline / max(baseline.sum(), 1)

    def corrected(values: Array) -> Array:
        return values - (values @ mean)[:, None]

    passed = corrected(apply_filter(corrected(splines), response))
    ridge = _LEAST_GAIN**2 * splines @ splines.T
    solver = np.linalg.solve(passed @ passed.T + ridge, passed).T
    for some in np.array_split(flat, 1 + flat.size // 2**20):
        some[:] = corrected(some)
        some += corrected((some - corrected(apply_filter(some, response))) @ solver @ splines)
    return np.where(np.isnan(curves), np.nan, flat.reshape(curves.shape))
