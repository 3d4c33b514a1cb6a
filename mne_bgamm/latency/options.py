"""The checked options of one latency."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Array
from ..checks import (
    argument,
    check_choice,
    check_count,
    check_level,
    check_probability,
    is_number,
)
from ..data.checks import SAME_TIME
from ..data.sample import Sample
from ..sampling.nuts import SamplerSettings
from .measures import MEASURES

# Each method's own options, with their defaults. Every method takes ``backend``, so that one call
# serves them all.
METHODS: dict[str, dict[str, Any]] = {
    "bgamm": {"backend": "pymc", "draws": 1000, "tune": 200, "chains": 2, "target_accept": 0.8},
    "jackknife": {"backend": "laplace"},
    "bootstrap": {"backend": "laplace", "n_resamples": 2000},
}
_LEAST_WINDOW, LEAST_TIMES = 3, 8


@dataclass(frozen=True)
class LatencyOptions:
    """What to measure, and how. `latency_options` makes one."""

    method: str
    measure: str
    fraction: float
    window: tuple[float, float] | None
    sign: int | None
    level: float
    sampler: SamplerSettings | None
    n_resamples: int

    def samples_of(self, times: Array) -> slice | None:
        """Return the samples in the window, if one was given."""
        if self.window is None:
            return None
        slack = SAME_TIME * (times[1] - times[0])
        start, stop = np.searchsorted(times, np.add(self.window, [-slack, slack])).tolist()
        if stop - start < _LEAST_WINDOW or self.window[1] > 20 * np.abs(times).max():
            raise ValueError(
                f"{argument('window', self.window)} must be in seconds, and hold at least "
                f"{_LEAST_WINDOW} samples. The data run from {times[0]:.6g} to {times[-1]:.6g} s."
            )
        return slice(start, stop)

    def check_sample(self, sample: Sample) -> None:
        """Refuse data that the method can't take."""
        if len(sample.times) < LEAST_TIMES:
            raise ValueError(
                f"A latency needs at least {LEAST_TIMES} samples; got {len(sample.times)}. Widen "
                "tmin and tmax."
            )
        if sample.pattern and self.sign == -1:
            raise ValueError(
                "A pattern has no sign: its curve is positive along the component's own "
                f"topography. Omit {argument('sign')}, and choose the component by its window."
            )
        if sample.units == "average" and self.method != "bgamm":
            raise ValueError(
                f"{argument('method', self.method)} resamples participants or trials, and one "
                f"average has neither. Pass the Epochs, or use {argument('method', 'bgamm')}."
            )

    def settings(self, sample: Sample) -> dict[str, Any]:
        """Return the options as they are used, to be kept with the result."""
        settings: dict[str, Any] = {"measure": self.measure}
        if self.measure != "peak":
            settings["fraction"] = self.fraction
        settings |= {"window": self.window, "sign": self.sign, "level": self.level}
        if self.method == "bgamm":
            settings["backend"] = "laplace" if self.sampler is None else "pymc"
        if self.sampler is not None:
            settings |= vars(self.sampler)
        if self.method == "bootstrap":
            settings["n_resamples"] = self.n_resamples
        if sample.trial_weights is not None:
            settings["weights"] = sample.trial_weights
        return settings


def latency_options(
    method: str = "bgamm",
    *,
    measure: str = "rise",
    fraction: float = 0.5,
    window: Any = None,
    sign: int | None = None,
    level: float = 0.95,
    **method_kw: Any,
) -> LatencyOptions:
    """Check the arguments of `estimate_latency` that don't concern the data."""
    check_choice("method", method, list(METHODS))
    check_choice("measure", measure, MEASURES)
    check_probability("fraction", fraction, 0.5)
    check_level(level)
    if sign is not None and not (is_number(sign) and sign in (-1, 1)):
        raise ValueError(f"sign must be 1 (a peak), -1 (a trough) or None; got {sign!r}.")
    if unknown := [name for name in method_kw if name not in METHODS[method]]:
        valid = ", ".join(["measure", "fraction", "window", "sign", "level", *METHODS[method]])
        raise TypeError(
            f"A latency by method={method!r} has no option {', '.join(map(repr, unknown))}. Its "
            f"options are: {valid}."
        )
    own = METHODS[method] | method_kw
    backend = own.pop("backend")
    check_choice("backend", backend, ("pymc", "laplace"))
    sampler = SamplerSettings(**own) if method == "bgamm" else None
    return LatencyOptions(
        method=method,
        measure=measure,
        fraction=float(fraction),
        window=None if window is None else _check_window(window),
        sign=None if sign is None else int(sign),
        level=float(level),
        sampler=sampler if backend == "pymc" else None,
        n_resamples=check_count("n_resamples", own.get("n_resamples", 100), 100, 100_000),
    )


def _check_window(window: Any) -> tuple[float, float]:
    ends = list(window) if isinstance(window, tuple | list | np.ndarray) else []
    if len(ends) != 2 or not all(map(is_number, ends)) or ends[0] >= ends[1]:
        raise ValueError(
            f"window must be (start, end) in seconds, such as (0.1, 0.22), or None; got {window!r}."
        )
    return float(ends[0]), float(ends[1])
