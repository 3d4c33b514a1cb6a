"""What every adapter checks: sizes, numbers and time axes."""

from collections.abc import Iterable, Sequence
from math import prod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array
from ..checks import argument, warn
from .rounded_times import unrounded

MAX_TIMES = 100_000
MAX_ROWS = 100_000
MAX_CURVES = 10_000_000
MAX_VALUES = 1_000_000_000

# As fractions of a sampling step: the rounding of FIF files, and of times written as text.
SAME_TIME = 0.01
_ROUNDED_TIME = 0.3
_SECONDS = {"s": 1.0, "ms": 1e3}


def listing(names: Iterable[Any], most: int = 8) -> str:
    """Quote the first few names for a message."""
    quoted = [repr(str(name)) for name in names]
    rest = f" and {len(quoted) - most} more" if len(quoted) > most else ""
    return ", ".join(quoted[:most]) + rest


def check_size(shape: Sequence[int]) -> None:
    """Refuse curves of shape (n_curves, [n_rows,] n_times) that are past the limits."""
    limits = [
        (shape[-1], MAX_TIMES, "time samples", "Crop or decimate"),
        (prod(shape[1:-1]), MAX_ROWS, "rows", "Pick fewer channels, frequencies or vertices"),
        (shape[0], MAX_CURVES, "curves", "Average the trials first"),
        (prod(shape), MAX_VALUES, "values", "Crop, decimate or average the trials first"),
    ]
    for size, limit, what, fix in limits:
        if size > limit:
            raise ValueError(f"The data hold {size:,} {what}; the limit is {limit:,}. {fix}.")


def as_array(values: Any, name: str) -> Array:
    """View the values as an array, without copying one that is there."""
    try:
        return np.asanyarray(values)
    except ValueError as error:
        raise ValueError(
            f"{name} is not rectangular. Pad missing trials or samples with NaN, or use "
            "from_data_frame."
        ) from error


def as_vector(values: Any) -> Any:
    """Flatten MATLAB's rows, columns and cell arrays, as ``loadmat`` gives them; keep the rest."""
    if not isinstance(values, np.ndarray):
        return values
    if values.ndim == 2 and 1 in values.shape:
        values = np.asarray(values).ravel()
    if values.ndim == 1 and values.dtype == object:
        return [c.item() if isinstance(c, np.ndarray) and c.size == 1 else c for c in values]
    # The rows of a matrix of characters are padded to one length.
    return np.char.rstrip(values) if values.dtype.kind == "U" else values


def real_copy(values: Array, name: str) -> Array:
    """Copy real numbers as floats, with NaN where they are masked."""
    if np.iscomplexobj(values):
        raise TypeError(f"{name} is complex. Pass its power, magnitude or real part.")
    try:
        copy = values.astype(float, order="C")
    except (TypeError, ValueError) as error:
        raise TypeError(f"{name} must hold numbers: {error}.") from error
    return np.asarray(np.ma.filled(copy, np.nan))


def regular_times(times: ArrayLike, name: str = "times") -> Array:
    """Check that times rise in equal steps, and undo their rounding where it shows."""
    axis = real_copy(as_array(as_vector(times), name), name)
    if axis.ndim != 1 or axis.size < 2 or not np.isfinite(axis).all():
        raise ValueError(f"{name} must be a list of at least two finite numbers.")
    steps = np.diff(axis)
    if steps.min() > 0:
        grid, step = np.linspace(axis[0], axis[-1], axis.size, retstep=True)
        error = np.abs(axis - grid).max() / step
        if error <= _ROUNDED_TIME and np.abs(steps / step - 1).max() <= 2 * _ROUNDED_TIME:
            return axis if error < SAME_TIME / 10 else grid
    if (fitted := unrounded(axis)) is not None:
        return fitted
    if steps.min() <= 0:
        at = steps.argmin()
        fix = " If they were rounded, give them with more decimals." if steps[at] == 0 else ""
        raise ValueError(f"{name} must increase, but {axis[at + 1]:g} follows {axis[at]:g}.{fix}")
    at = np.abs(steps - np.median(steps)).argmax()
    raise ValueError(
        f"{name} must be equally spaced, but {axis[at + 1]:g} follows {axis[at]:g} where the "
        f"usual step is {np.median(steps):g}. Resample, or mark missing samples with NaN."
    )


def in_seconds(times: Array, time_unit: str | None) -> Array:
    """Convert regular times to seconds, refusing those that look like undeclared milliseconds."""
    if time_unit is not None:
        if time_unit not in _SECONDS:
            raise ValueError(f"time_unit must be 's' or 'ms'; got {time_unit!r}.")
        return times / _SECONDS[time_unit]
    step, reach = times[1] - times[0], np.abs(times).max()
    if step > 0.09 and reach > 20:
        raise ValueError(
            f"The times run from {times[0]:g} to {times[-1]:g} in steps of {step:g}, which looks "
            f"like milliseconds. Pass {argument('time_unit', 'ms')}, or "
            f"{argument('time_unit', 's')} if they are seconds."
        )
    return times


def check_same_times(times: Array, reference: Array, who: str, first: str) -> None:
    """Refuse a participant whose times differ from the first's by more than rounding."""
    step = reference[1] - reference[0]
    if times.shape == reference.shape and np.abs(times - reference).max() <= SAME_TIME * step:
        return
    own = np.ptp(times) / max(times.size - 1, 1)
    if abs(own - step) * reference.size > SAME_TIME * step:
        raise ValueError(
            f"Participant {who!r} is sampled every {own * 1e3:.6g} ms, but {first!r} every "
            f"{step * 1e3:.6g} ms. Resample them all to one rate, with .resample({1 / step:.6g})."
        )
    shift = (times[0] - reference[0]) / step
    fix = (
        f"Crop them all with .crop({max(times[0], reference[0]):.6g}, "
        f"{min(times[-1], reference[-1]):.6g})"
        if abs(shift - round(shift)) <= SAME_TIME
        else "Their samples fall between each other's: epoch and decimate them all alike"
    )
    raise ValueError(
        f"The times of participant {who!r} run from {times[0]:.6g} to {times[-1]:.6g} s, but "
        f"those of {first!r} from {reference[0]:.6g} to {reference[-1]:.6g} s. {fix}."
    )


def time_slice(times: Array, tmin: float | None, tmax: float | None) -> slice:
    """Find the samples from tmin to tmax, both included."""
    slack = SAME_TIME * (times[1] - times[0])
    start = 0 if tmin is None else int(np.searchsorted(times, tmin - slack))
    stop = times.size if tmax is None else int(np.searchsorted(times, tmax + slack, "right"))
    if stop - start < 2 or any(edge is not None and np.isnan(edge) for edge in (tmin, tmax)):
        raise ValueError(
            f"{argument('tmin', tmin)} and {argument('tmax', tmax)} leave fewer than two samples. "
            f"They are in seconds, and the data run from {times[0]:.6g} to {times[-1]:.6g} s."
        )
    if tmax is not None and tmax > 20 * np.abs(times).max() and np.isfinite(tmax):
        warn(
            f"{argument('tmax', tmax)} is far past the last sample, at {times[-1]:.6g} s. It is "
            "in seconds."
        )
    return slice(start, stop)
