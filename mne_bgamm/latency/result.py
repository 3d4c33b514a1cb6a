"""The latency of one component."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..arrays import Array
from ..checks import check_choice
from ..docs import fill_doc
from ..results.about import About
from ..results.base import Result
from ..results.summary import Summary
from ..results.units import span
from ..results.wording import headline, p_phrase, sign_word, units_phrase
from . import words

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class LatencyResult(Result):
    """When a component rises, peaks or falls. Times are in seconds.

    Attributes
    ----------
    about : About
        The method, its settings, labels and caveats.
    times, effect : ndarray, shape (n_times,)
        The analysed times, and the observed effect on the data's own scale.
    measure : "rise" | "peak" | "fall" | "area"
        What was measured.
    fraction : float
        The fraction of the peak, or of the area.
    level : float
        The level of the interval.
    sign : -1 | 1
        The sign of the peak.
    p_value : float
        That of the test of whether there is an effect, in the window if one was given.
    window : tuple of float
        The first and last sample at which the peak was sought; NaN if no window was found.
    latency : float
        The posterior median, or the latency of ``effect`` for the jackknife and the bootstrap. It
        is NaN if there is no peak.
    se : float
        Its posterior SD, or standard error.
    interval : tuple of float
        Its equal-tailed interval.
    flags : tuple of str
        The :ref:`reasons not to trust it <latency-flags>`; empty if there is none. The first
        entries of ``about.notes`` explain them.
    participants : DataFrame | None
        For one group, :ref:`a row per participant <latency-participants>`: ``subject``,
        ``latency``, ``se``, ``pooling`` and, for ``"bgamm"``, ``unpooled`` and ``unpooled_se``.
    curves : dict of ndarray, shape (n_times,)
        The curve that was measured (``fitted``), and its pointwise band (``lower``, ``upper``).
    draws : ndarray
        The latency in each posterior draw or resample; empty for the jackknife.
    posterior : dict of ndarray
        What :func:`latency_difference` needs, including each unit's curve.
    idata : arviz.InferenceData | xarray.DataTree | None
        The PyMC backend's draws of ``latency``, ``amplitude`` and ``length_scale``.
    reference : float
        What heights count from, less any chance level: zero, or the effect at a neighbouring trough
        if the component :ref:`rides on another <riding>`.
    troughs : ndarray of int
        The samples of the two neighbouring troughs in that case; otherwise empty.
    """

    about: About
    times: Array
    effect: Array
    measure: str
    fraction: float
    level: float
    sign: int
    p_value: float
    window: tuple[float, float] = (np.nan, np.nan)
    latency: float = np.nan
    se: float = np.nan
    interval: tuple[float, float] = (np.nan, np.nan)
    flags: tuple[str, ...] = ()
    participants: pd.DataFrame | None = None
    curves: dict[str, Array] = field(default_factory=dict)
    draws: Array = field(default_factory=lambda: np.empty(0))
    posterior: dict[str, Array] = field(default_factory=dict)
    idata: Any = None
    reference: float = 0.0
    troughs: Array = field(default_factory=lambda: np.empty(0, int))

    @property
    def method(self) -> str:
        """The name of the method."""
        return self.about.method

    @property
    def peak_amplitude(self) -> float:
        """The value of the measured curve at its peak, on the data's own scale."""
        if not self.curves:
            return np.nan
        inside = (self.times >= self.window[0]) & (self.times <= self.window[1])
        return float(self.sign * np.max(self.sign * self.curves["fitted"][inside]))

    def to_data_frame(self, by: str = "latency") -> pd.DataFrame:
        """Return a table, in seconds and SI units.

        Parameters
        ----------
        by : "latency" | "sample"
            What a row is: the one estimate, with its interval, window and flags; or a time, with
            ``effect`` and the ``curves``.

        Returns
        -------
        table : DataFrame
            Those of several results can be concatenated.
        """
        check_choice("by", by, ("latency", "sample"))
        if by == "sample":
            return pd.DataFrame({"time": self.times, "effect": self.effect, **self.curves})
        row = {
            "contrast": self.about.contrast,
            "method": self.method,
            "measure": self.measure,
            "fraction": np.nan if self.measure == "peak" else self.fraction,
            "latency": self.latency,
            "se": self.se,
            "lower": self.interval[0],
            "upper": self.interval[1],
            "sign": self.sign,
            "peak_amplitude": self.peak_amplitude,
            "window_start": self.window[0],
            "window_end": self.window[1],
            "p_value": self.p_value,
            "flags": " ".join(self.flags),
        }
        return pd.DataFrame([row])

    def describe(self) -> str:
        """Write a methods and a results paragraph from what was run.

        Returns
        -------
        text : str
            The measure, the method, the software's versions, the estimate and its caveats, then
            the references. Use ``print`` to read it.
        """
        return words.describe_latency(self)

    @fill_doc
    def plot(self, *, axes: Any = None, show: bool = True) -> "Figure":
        """Plot the effect and its window, and mark the latency on the curve.

        Parameters
        ----------
        %(axes)s
        %(show)s

        Returns
        -------
        %(figure_ms)s
        """
        from .plot import plot_latency

        return plot_latency(self, axes, show)

    @fill_doc
    def plot_participants(self, *, axes: Any = None, show: bool = True) -> "Figure":
        """Plot each participant's latency beside the group's.

        Parameters
        ----------
        %(axes)s
        %(show)s

        Returns
        -------
        %(figure_ms)s
        """
        from .plot import plot_participants

        return plot_participants(self, axes, show)

    def _figures(self) -> list["Figure"]:
        each = [] if self.participants is None else [self.plot_participants(show=False)]
        return [self.plot(show=False), *each]

    def _summary(self) -> Summary:
        about = self.about
        facts = {"Data": f"{units_phrase(about)}, {span(self.times[0], self.times[-1])}"}
        facts["Measure"] = words.measure_name(self.measure, self.fraction)
        facts["Window"] = "none found"
        if not np.isnan(self.window[0]):
            origin = "" if about.settings["window"] else ", found in the data"
            effect = f"{sign_word(self.sign)}, p = {p_phrase(self.p_value)}"
            facts["Window"] = f"{span(*self.window)}{origin} ({effect})"
        facts["Latency"] = words.estimate(self.latency, self.interval, self.level, self.flags)
        return Summary(f"{self.method}: {headline(about)}", facts, notes=about.notes)
