"""Simulated EEG studies with a known onset, after Nalborczyk and Bürkner."""

from collections.abc import Callable, Sequence
from typing import Any

import mne
import numpy as np
import pandas as pd
from scipy import fft, stats

from ..arrays import Array
from ..checks import check_choice, is_number
from ..data.checks import check_size, listing

CONDITIONS = ("control", "effect")
_N_SINUSOIDS = 50
_NOISE_VOLTS = 1e-5
_EFFECT_REACH, _NOISE_REACH = 0.05, 0.04  # metres over the scalp
_ITEM_WIDTH = 0.04  # seconds: the SD of the Gaussians that make an item's response
_DECAY = 4  # time constants from the last peak to the offset


def eeg_amplitude(freqs: Array) -> Array:
    """Return the amplitude spectrum of human EEG: a power law, a floor and an alpha peak.

    Fitted to the spectrum of Yeung et al. (2004), from 1 to 125 Hz: the error is 2 % RMS, and at
    most 11 %. It is flat below 1 Hz.
    """
    freqs = np.maximum(freqs, 1)
    alpha = 0.0415 * np.exp(-0.5 * ((freqs - 10.92) / 1.165) ** 2)
    return np.sqrt(0.797 * freqs**-1.389 + 0.00515 + alpha)


def eeg_noise(n_curves: int, times: Array, rng: np.random.Generator) -> Array:
    """Sum 50 sinusoids, up to 4 Hz apart, for each curve; each has mean 0 and variance 1."""
    step = times[1] - times[0]
    freqs = np.cumsum(rng.uniform(0, 4, (n_curves, _N_SINUSOIDS)), axis=1)
    phases = rng.uniform(0, 2 * np.pi, freqs.shape).astype("f4")
    # The published spectrum is read in bins of 1 Hz. Nothing above Nyquist may alias.
    amplitudes = (eeg_amplitude(np.ceil(freqs)) * (freqs < 0.5 / step)).astype("f4")
    turn = (2 * np.pi * step * freqs).astype("f4")
    # With t = coarse + fine, the angle-sum formula makes the sum a small matrix product, and
    # needs sines at 2 sqrt(n_times) points rather than at all.
    side = int(np.ceil(np.sqrt(len(times))))
    steps = np.arange(side, dtype="f4")
    noise = np.empty((n_curves, len(times)))
    for start in range(0, n_curves, 128):
        part = slice(start, start + 128)
        coarse = turn[part, None, :] * (side * steps[:, None]) + phases[part, None, :]
        fine = turn[part, :, None] * steps
        size = amplitudes[part, None, :]
        total = (size * np.sin(coarse)) @ np.cos(fine) + (size * np.cos(coarse)) @ np.sin(fine)
        noise[part] = total.reshape(len(total), -1)[:, : len(times)]
    noise -= noise.mean(axis=1, keepdims=True)
    noise /= noise.std(axis=1, ddof=1, keepdims=True)
    return noise


def pink_noise(n_curves: int, times: Array, rng: np.random.Generator) -> Array:
    """Return stationary Gaussian noise of variance 1, whose power is 1/f, and flat below 1 Hz."""
    step = times[1] - times[0]
    # A second more than is kept, so that a curve's end does not wrap round to its start.
    size = fft.next_fast_len(len(times) + round(1 / step), real=True)
    amplitude = np.maximum(fft.rfftfreq(size, step), 1) ** -0.5
    amplitude /= np.linalg.norm(fft.irfft(amplitude, size))
    noise = np.empty((n_curves, len(times)))
    for start in range(0, n_curves, 128):
        part = noise[start : start + 128]
        white = rng.standard_normal((len(part), size))
        part[:] = fft.irfft(amplitude * fft.rfft(white), size)[:, : len(times)]
    return noise


def _noise(name: str) -> Callable[[int, Array, np.random.Generator], Array]:
    kinds = {"eeg": eeg_noise, "pink": pink_noise}
    check_choice("noise", name, list(kinds))
    return kinds[name]


def effect_shape(times: Array, onset: float, offset: float) -> Array:
    """Return a Gaussian of height 1, cut at 1.5 SD, that is non-zero from onset to offset."""
    half_width = (offset - onset) / 2 + times[1] - times[0]
    z = 1.5 * (times - (onset + offset) / 2) / half_width
    edge = np.exp(-0.5 * 1.5**2)
    shape = (np.exp(-0.5 * z**2) - edge) / (1 - edge)
    return np.where(shape > 1e-9, shape, 0.0)


def peaked_shape(times: Array, onset: float, offset: float, peaks: Array) -> Array:
    """Return a curve that turns at each (time, height) of peaks, and lasts from onset to offset.

    It rises as a parabola, goes from peak to peak as half a cosine, and decays as
    ``(1 + u) exp(-u)``, lowered to end at zero.
    """
    step = times[1] - times[0]
    latencies, heights = peaks.T
    start, stop = onset - step, offset + step
    rise = 1 - np.clip((latencies[0] - times) / (latencies[0] - start), 0, 1) ** 2
    passed = np.clip((times[:, None] - latencies[:-1]) / np.diff(latencies), 0, 1)
    turns = heights[0] + (1 - np.cos(np.pi * passed)) / 2 @ np.diff(heights)
    u = _DECAY * np.clip((times - latencies[-1]) / (stop - latencies[-1]), 0, 1)
    end = (1 + _DECAY) * np.exp(-_DECAY)
    decay = ((1 + u) * np.exp(-u) - end) / (1 - end)
    inside = (times > onset - step / 2) & (times < offset + step / 2)
    return np.where(inside, rise * turns * decay, 0.0)


def _checked_peaks(peaks: Any, window: Array) -> Array:
    """Return rows of (time, height), scaled so that the largest height is 1 in size."""
    try:
        rows = np.array([(peaks, 1)] if is_number(peaks) else peaks, float)
    except (TypeError, ValueError):
        rows = np.empty(0)
    if rows.shape[1:] != (2,) or not len(rows) or not np.isfinite(rows).all():
        raise ValueError(
            "peaks must be a time in seconds, or pairs of (time, height) such as "
            f"[(0.19, 1), (0.26, -0.5)]; got {peaks!r}."
        )
    if not (np.diff([window[0], *rows[:, 0], window[1]]) > 0).all():
        raise ValueError(
            "The times of peaks must be in seconds, in order, and inside the window from "
            f"{window[0]:g} to {window[1]:g}; got {rows[:, 0].tolist()}."
        )
    if not rows[[0, -1], 1].all():
        raise ValueError("The first and last of peaks can't have height 0: shorten the window.")
    return rows / [1, np.abs(rows[:, 1]).max()]


def _gains(n_subjects: int, sd: float, skew: float, rng: np.random.Generator) -> Array:
    """Draw heights of mean 1 from a shifted gamma distribution, which without skew is normal."""
    if not is_number(skew):
        raise ValueError(f"gain_skew must be a number, such as 1; got {skew!r}.")
    if skew and not sd:
        raise ValueError("gain_skew needs heights that differ: give a gain_sd too, such as 0.5.")
    z = rng.standard_normal((n_subjects, 1))
    return 1 + sd * (stats.pearson3.ppf(stats.norm.cdf(z), skew) if skew else z)


def _times(tmin: float, tmax: float, sfreq: float, n_curves: int, n_channels: int) -> Array:
    if not sfreq >= 10:
        raise ValueError(f"sfreq must be at least 10 Hz; got {sfreq}.")
    first, last = round(tmin * sfreq), round(tmax * sfreq)
    if last <= first:
        raise ValueError(f"tmax={tmax} must be later than tmin={tmin}, both in seconds.")
    check_size((n_curves, n_channels, last - first + 1))
    return np.arange(first, last + 1) / sfreq


def _check_counts(n_subjects: int, n_trials: int) -> None:
    for name, count in {"n_subjects": n_subjects, "n_trials": n_trials}.items():
        if not isinstance(count, int | np.integer) or count < 1:
            raise ValueError(f"{name} must be a whole number of at least 1; got {count!r}.")


def _effects(
    times: Array,
    n_subjects: int,
    window: tuple[float, float],
    peaks: Any,
    jitter: float,
    gain_sd: float,
    gain_skew: float,
    rng: np.random.Generator,
) -> tuple[Array, Array]:
    """Return each participant's effect, of mean height 1, and their true onset and offset."""
    step = times[1] - times[0]
    if not times[0] - step / 2 < window[0] < window[1] < times[-1] + step / 2:
        raise ValueError(
            f"window must be (onset, offset) in seconds, between tmin={times[0]:g} and "
            f"tmax={times[-1]:g}; got {window}."
        )
    if not (0 <= jitter < np.ptp(times) and gain_sd >= 0):
        raise ValueError("jitter, in seconds within the epoch, and gain_sd can't be negative.")
    reach = int(jitter / step + 1e-6)
    shifts = rng.integers(-reach, reach + 1, (n_subjects, 1))
    edges = (np.round(np.array(window) / step) + shifts) * step
    if peaks is None:
        shapes = [effect_shape(times, *own) for own in edges]
    else:
        onset, offset = rounded = np.round(np.array(window) / step) * step
        rows = _checked_peaks(peaks, rounded)
        shapes = [peaked_shape(times - shift * step, onset, offset, rows) for shift in shifts]
    return _gains(n_subjects, gain_sd, gain_skew, rng) * np.array(shapes), edges


def simulate_trials(
    *,
    n_subjects: int = 20,
    n_trials: int = 50,
    effect_size: float = 1.0,
    window: tuple[float, float] = (0.16, 0.34),
    peaks: float | Sequence[tuple[float, float]] | None = None,
    jitter: float = 0.01,
    gain_sd: float = 0.0,
    gain_skew: float = 0.0,
    noise: str = "eeg",
    tmin: float = 0.0,
    tmax: float = 0.5,
    sfreq: float = 500.0,
    rng: Any = None,
) -> tuple[Array, Array]:
    """Return one channel's trials, as (subject, condition, trial, time), and their times.

    The arguments are those of :func:`simulate_epochs`. The noise has variance 1, and the effect is
    in the second condition.
    """
    rng = np.random.default_rng(rng)
    _check_counts(n_subjects, n_trials)
    times = _times(tmin, tmax, sfreq, n_subjects * 2 * n_trials, 1)
    effects, _ = _effects(times, n_subjects, window, peaks, jitter, gain_sd, gain_skew, rng)
    trials = _noise(noise)(n_subjects * 2 * n_trials, times, rng)
    trials = trials.reshape(n_subjects, 2, n_trials, -1)
    trials[:, 1] += effect_size * effects[:, None]
    return trials, times


def _info(channels: str | Sequence[str], sfreq: float) -> mne.Info:
    montages = mne.channels.get_builtin_montages()
    if isinstance(channels, str) and channels in montages:
        montage = mne.channels.make_standard_montage(channels)
        names = montage.ch_names
    else:
        # One montage, which MNE renamed.
        name = "colin27_1005" if "colin27_1005" in montages else "standard_1005"
        montage = mne.channels.make_standard_montage(name)
        names = [channels] if isinstance(channels, str) else list(channels)
        if not names or not set(names) <= set(montage.ch_names):
            raise ValueError(
                "channels must be names of the 10-05 system, or the name of one of MNE's montages "
                f"such as 'biosemi32'; got {listing(set(names) - set(montage.ch_names))}."
            )
    return mne.create_info(names, sfreq, "eeg").set_montage(montage)


def _spatial_patterns(info: mne.Info, topography: Any) -> tuple[Array, Array]:
    """Return the effect's size at each channel, and a matrix that correlates nearby noise."""
    names = info["ch_names"]
    positions = np.array([channel["loc"][:3] for channel in info["chs"]])
    distance = np.linalg.norm(positions[:, None] - positions, axis=-1)
    mixing = np.exp(-((distance / _NOISE_REACH) ** 2))
    mixing /= np.linalg.norm(mixing, axis=1, keepdims=True)
    if topography is None:
        topography = next((name for name in ("PO8", "P8") if name in names), names[0])
    if isinstance(topography, str):
        if topography not in names:
            raise ValueError(f"topography={topography!r} is not one of {listing(names)}.")
        # A raised cosine, so that far channels have no effect at all.
        away = np.minimum(distance[names.index(topography)] / (2 * _EFFECT_REACH), 1)
        return (1 + np.cos(np.pi * away)) / 2, mixing
    if np.shape(topography) != (len(names),):
        raise ValueError(f"topography must be a channel, or {len(names)} numbers, one for each.")
    return np.asarray(topography, float), mixing


def _item_effects(
    sd: float, n_items: int, mixing: Array, times: Array, rng: np.random.Generator
) -> Array:
    """Draw a smooth response to each item, in shape (n_items, n_channels, n_times)."""
    if not is_number(sd) or sd < 0:
        raise ValueError(f"item_sd must be a number of at least 0, such as 0.2; got {sd!r}.")
    centres = np.arange(times[0] - 3 * _ITEM_WIDTH, times[-1] + 3 * _ITEM_WIDTH, _ITEM_WIDTH)
    bumps = np.exp(-0.5 * ((times - centres[:, None]) / _ITEM_WIDTH) ** 2)
    bumps *= sd / np.linalg.norm(bumps, axis=0) * np.clip(times / (2 * _ITEM_WIDTH), 0, 1)
    return mixing @ rng.standard_normal((n_items, len(mixing), len(centres))) @ bumps


def simulate_epochs(
    n_subjects: int = 20,
    n_trials: int = 50,
    *,
    effect_size: float = 1.0,
    window: tuple[float, float] = (0.16, 0.34),
    peaks: float | Sequence[tuple[float, float]] | None = None,
    jitter: float = 0.01,
    gain_sd: float = 0.0,
    gain_skew: float = 0.0,
    noise: str = "eeg",
    tmin: float = 0.0,
    tmax: float = 0.5,
    sfreq: float = 500.0,
    channels: str | Sequence[str] = "Cz",
    topography: Any = None,
    item_sd: float | None = None,
    rng: Any = None,
) -> list[mne.EpochsArray]:
    """Simulate a group's EEG with a known onset.

    The defaults are the study of Nalborczyk and Bürkner. Each trial's noise is a sum of 50
    sinusoids with the spectrum of human EEG (Yeung et al., 2004), with an SD of 10 µV. The
    condition ``"effect"`` adds a truncated Gaussian to it, and ``"control"`` nothing.

    Real effects rise fast, decay slowly, have several peaks and are far larger in a few people.
    ``peaks``, ``gain_sd``, ``gain_skew`` and ``noise`` make such data.

    Parameters
    ----------
    n_subjects : int
        The number of participants.
    n_trials : int
        The number of trials in each condition.
    effect_size : float
        The effect's peak, in SDs of a trial's noise. 0 gives a null study.
    window : tuple of float
        The true onset and offset, in seconds, rounded to samples: the first and last non-zero
        sample of a participant with the population's mean latency.
    peaks : float | list of (float, float) | None
        The time of the peak, in seconds: the effect rises to it, and then decays with a long
        tail to the end of the window. Or the ``(time, height)`` of each peak and trough, in order.
        Heights may have either sign, and are scaled so that the largest has the size of
        ``effect_size``. None gives the symmetric Gaussian.
    jitter : float
        Each participant's window is shifted by a whole number of samples, uniformly within plus
        or minus this many seconds.
    gain_sd : float
        The SD of the participants' effect sizes, relative to their mean.
    gain_skew : float
        The skewness of those sizes. At 0 they are normal. At twice ``gain_sd`` they have a gamma
        distribution, so that nobody's effect is reversed.
    noise : "eeg" | "pink"
        The sum of sinusoids, which has an alpha peak and a mean of zero in each trial; or Gaussian
        noise whose power falls as 1/f from 1 Hz, and whose trials drift.
    tmin, tmax : float
        The first and last time of an epoch, in seconds.
    sfreq : float
        The sampling rate, in Hz.
    channels : str | list of str
        Channels of the 10-05 system, or the name of a standard montage, such as ``"biosemi32"``.
        The noise of nearby channels is correlated.
    topography : str | array-like, shape (n_channels,) | None
        The channel at which the effect peaks, falling to half at 5 cm and to zero at 10 cm; or
        its relative size at each channel. By default PO8, else P8, else the first channel.
    item_sd : float | None
        Give each condition ``n_trials`` items of its own, which everyone sees once, and name them
        in the metadata's column ``item``. From time zero, each adds the same slow wave for
        everyone, of this SD relative to a trial's noise.
    rng : int | numpy.random.Generator | None
        The seed or generator.

    Returns
    -------
    epochs : list of mne.EpochsArray
        One per participant. The ``true_onset`` and ``true_offset`` columns of their ``metadata``
        hold that participant's own window; NaN in a null study.

    Examples
    --------
    A rise of 30 ms, and a second, slower wave:

    >>> peaks = [(0.15, 1), (0.21, 0.4), (0.28, 0.7)]
    >>> group = simulate_epochs(
    ...     window=(0.12, 0.48), peaks=peaks, gain_sd=0.5, gain_skew=1, noise="pink", rng=0
    ... )
    """
    rng = np.random.default_rng(rng)
    _check_counts(n_subjects, n_trials)
    _times(tmin, tmax, sfreq, 1, 1)
    info = _info(channels, sfreq)
    times = _times(tmin, tmax, sfreq, n_subjects * 2 * n_trials, info["nchan"])
    pattern, mixing = _spatial_patterns(info, topography)
    effects, edges = _effects(times, n_subjects, window, peaks, jitter, gain_sd, gain_skew, rng)
    codes = np.tile([1, 2], n_trials)
    events = np.column_stack([np.arange(len(codes)) * 2 * len(times), 0 * codes, codes])
    of_items = 0.0 if item_sd is None else _item_effects(item_sd, len(codes), mixing, times, rng)
    group = []
    for effect, own in zip(effects, edges if effect_size else edges * np.nan, strict=True):
        sources = _noise(noise)(len(codes) * info["nchan"], times, rng)
        data = mixing @ sources.reshape(len(codes), info["nchan"], -1) + of_items
        data[codes == 2] += effect_size * np.outer(pattern, effect)
        truth = pd.DataFrame([own] * len(codes), columns=["true_onset", "true_offset"])
        if item_sd is not None:
            truth["item"] = [f"item {number}" for number in range(len(codes))]
        group.append(
            mne.EpochsArray(
                data * _NOISE_VOLTS,
                info,
                events,
                times[0],
                dict(zip(CONDITIONS, (1, 2), strict=True)),
                metadata=truth,
                verbose="error",
            )
        )
    return group
