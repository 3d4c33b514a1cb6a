"""From the loose times of a long table to places on one regular grid."""

import numpy as np

from ..arrays import Array
from ..checks import warn
from .checks import SAME_TIME, check_size, listing, regular_times


def _distinct(times: Array, most_in_a_curve: int) -> tuple[Array, Array]:
    """List the times that differ by more than rounding, and place each given time among them."""
    values, place = np.unique(times, return_inverse=True)
    new = np.diff(values, prepend=-np.inf) > SAME_TIME * np.ptp(values) / most_in_a_curve
    return values[new], (np.cumsum(new) - 1)[place]


def _check_rates(times: Array, person: Array, subjects: list[str], longest: int) -> None:
    order = np.argsort(person, kind="stable")
    parts = np.split(times[order], np.flatnonzero(np.diff(person[order])) + 1)
    axes = [_distinct(part, longest)[0] if np.ptp(part) else part[:1] for part in parts]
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


def place_on_grid(
    times: Array, person: Array, subjects: list[str], longest: int, name: str
) -> tuple[Array, Array]:
    """Return the regular times that a table's rows lie on, and each row's index in them.

    ``person`` numbers each row's participant, and ``longest`` is the most samples in a curve.
    """
    if not np.ptp(times):
        raise ValueError(f"The column {name!r} holds one time only; at least two are needed.")
    _check_rates(times, person, subjects, longest)
    values, place = _distinct(times, longest)
    steps = np.diff(values)
    usual = np.median(steps)
    # Averaging undoes the rounding of single steps; longer ones skip samples that nobody has.
    strides = np.maximum(np.round(steps / steps[steps < 1.6 * usual].mean()), 1)
    check_size((1, int(strides.sum()) + 1))
    index = np.concatenate([[0], np.cumsum(strides)]).astype(int)
    if index[-1] >= 2 * len(values):
        at = steps.argmax()
        raise ValueError(
            f"The column {name!r} is not equally spaced: {values[at + 1]:g} follows "
            f"{values[at]:g}, where the usual step is {usual:g}. Count from each trial's event."
        )
    grid = np.interp(np.arange(index[-1] + 1), index, values)
    return regular_times(grid, f"The column {name!r}"), index[place]
