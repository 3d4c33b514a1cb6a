"""From the loose times of a table to places on one regular grid."""

import numpy as np
import pandas as pd

from ..arrays import Array
from ..checks import warn
from .checks import SAME_TIME, check_size, listing, regular_times
from .rounded_times import is_power_of_ten, unrounded

_MOST_PER_STAMP = 5  # 4,096 Hz in whole milliseconds


def _distinct(values: Array, most_in_a_curve: int) -> tuple[Array, Array]:
    """List the sorted times that differ by more than rounding, and place each among them."""
    new = np.diff(values, prepend=-np.inf) > SAME_TIME * np.ptp(values) / most_in_a_curve
    return values[new], np.cumsum(new) - 1


def _check_rates(axes: list[Array], subjects: list[str]) -> None:
    first = max(range(len(axes)), key=lambda each: len(axes[each]))
    step = np.median(np.diff(axes[first])) if len(axes[first]) > 1 else np.inf
    for name, axis in zip(subjects, axes, strict=True):
        if len(axis) < 2:
            continue
        own = np.median(np.diff(axis))
        # A time that the first lacks is fine if it fills a gap, but not between two samples.
        after = np.clip(np.searchsorted(axes[first], axis), 1, len(axes[first]) - 1)
        away = np.abs(axis - axes[first][[after - 1, after]]).min(axis=0) / step
        if abs(own / step - 1) > 0.4 or ((away > SAME_TIME) & (away < 0.6)).any():
            raise ValueError(
                f"The times of participant {name!r} (from {axis[0]:g}, every {own:g}) do not line "
                f"up with those of {subjects[first]!r} (from {axes[first][0]:g}, every {step:g}). "
                "Resample everyone to the same times."
            )
    spans = np.array([axis[[0, -1]] for axis in axes])
    odd = (np.abs(spans - np.median(spans, axis=0)) > step / 4).any(axis=1)
    if odd.any():
        warn(
            f"The times of participant {listing(np.array(subjects)[odd])} start or end at other "
            "samples than most. Absent samples are treated as missing; crop to the common times "
            "to avoid that."
        )


def _split_shared_stamps(stamps: Array, code: Array, series: Array) -> tuple[Array, Array]:
    """Tell apart samples that rounding gave one time, as whole milliseconds do at 1,024 Hz.

    Within a series they are taken in the order of their rows. Other repeats are left as they are.
    """
    steps = np.diff(stamps)
    if not is_power_of_ten(steps.min()) or steps.max() > 1.5 * steps.min():
        return stamps, code
    key = series.astype(np.int64) * len(stamps) + code
    order = np.argsort(key, kind="stable")
    key.sort()
    is_repeat = key[1:] == key[:-1]
    del key
    rank, run = np.zeros(len(code), np.int8), np.flatnonzero(is_repeat) + 1
    for _ in range(_MOST_PER_STAMP):
        rank[order[run]] += 1
        run = run[run < len(code) - 1]
        run = run[is_repeat[run]] + 1
    counts = np.zeros(len(stamps), np.int8)
    np.maximum.at(counts, code, rank + 1)
    # As many rows at nearly every time are more likely trials or people that no column names.
    inner = counts[1:-1]
    if counts.max() > _MOST_PER_STAMP or len(inner) - np.bincount(inner, minlength=1).max() < 3:
        return stamps, code
    if (grid := unrounded(stamps.repeat(counts))) is None:
        return stamps, code
    return grid, (np.cumsum(counts, dtype=np.int32) - counts)[code] + rank


def place_on_grid(
    times: Array, series: Array, person: Array, subjects: list[str], name: str
) -> tuple[Array, Array]:
    """Return the regular times that a table's rows lie on, and each row's index in them.

    ``series`` numbers the sets of rows that should have each time once, and ``person`` each row's
    participant. ``name`` says where the times are from.
    """
    if not np.ptp(times):
        raise ValueError(f"{name} holds one time only; at least two are needed.")
    code, stamps = pd.factorize(times, sort=True)
    code = code.astype(np.int32)
    stamps, code = _split_shared_stamps(stamps, code, series)
    longest = np.bincount(series).max()
    whose, own = np.divmod(np.sort(pd.unique(person * np.int64(len(stamps)) + code)), len(stamps))
    parts = np.split(stamps[own], np.flatnonzero(np.diff(whose)) + 1)
    _check_rates([_distinct(part, longest)[0] for part in parts], subjects)
    values, place = _distinct(stamps, longest)
    steps = np.diff(values)
    usual = np.median(steps)
    # Averaging undoes the rounding of single steps; longer ones skip samples that nobody has.
    strides = np.maximum(np.round(steps / steps[steps < 1.6 * usual].mean()), 1)
    if strides.max() > 1 and unrounded(values) is not None:
        strides[:] = 1
    check_size((1, int(strides.sum()) + 1))
    index = np.concatenate([[0], np.cumsum(strides)]).astype(np.int32)
    if index[-1] >= 2 * len(values):
        at = steps.argmax()
        raise ValueError(
            f"{name} is not equally spaced: {values[at + 1]:g} follows {values[at]:g}, where the "
            f"usual step is {usual:g}. Count from each trial's event."
        )
    grid = np.interp(np.arange(index[-1] + 1), index, values)
    if strides.max() > 1 and (fitted := unrounded(values, index)) is not None:
        grid = fitted
    return regular_times(grid, name), index[place][code]
