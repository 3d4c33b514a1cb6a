"""The result of every method on one time course."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..arrays import Array
from ..checks import check_level
from ..data.averages import mean_over_gaps
from ..data.time_courses import Rows
from ..docs import fill_doc
from ..stats.bayes_factor import SCALE
from ..stats.unit_curves import UnitCurves
from .about import About
from .base import Result
from .bounds import band_columns, bounds_fact, effect_bounds
from .containers import to_annotations, to_evoked
from .description import describe_onset
from .mean_effect import MeanEffect
from .modes import modes_phrase
from .storage import FileName, read
from .summary import Summary
from .units import span
from .window_test import mean_of_result
from .windows import credible_interval, outer_table
from .wording import edge_phrase, headline, spread_phrase, units_phrase, window_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_CURVE_ORDER = ("sd", "lower", "upper", "prob_positive", "odds", "statistic", "p_value")


def ordered_curves(curves: dict[str, Array]) -> dict[str, Array]:
    """Put a method's curves in the order of the data frames' columns."""
    return {name: curves[name] for name in (*_CURVE_ORDER, *curves) if name in curves}


@dataclass(frozen=True, eq=False)
class OnsetResult(Result):
    """When an effect starts and ends.

    Attributes
    ----------
    about : About
        The method, its settings, labels and caveats.
    times, effect, mask : ndarray, shape (n_times,)
        Seconds; the effect on the data's own scale; where it is on.
    clusters : DataFrame
        A row per window, in order of time: ``onset``, ``offset``, ``sign``, ``onset_censored``,
        ``offset_censored`` and, where the method has them, ``p_value``, ``onset_lower``,
        ``onset_upper``, ``offset_lower`` and ``offset_upper`` at ``about.settings["level"]``.
    curves : dict of ndarray, shape (n_times,)
        Those of ``sd``, ``lower``, ``upper``, ``prob_positive``, ``prob_on``, ``fitted``,
        ``projection``, ``odds``, ``statistic`` (t), ``tfce``, ``p_value`` and ``bayes_factor``
        that the method has.
        With items, also ``participant_share``, ``item_share`` and ``trial_share``.
    participants : DataFrame | None
        A row per participant: ``subject``, ``onset``, ``offset`` and any intervals. The default
        method adds ``prob_effect``, and gives no edges where that is below 0.9.
    posterior : dict of ndarray
        Further arrays. ``edges``, of shape (n_clusters, 2, n_times), is the posterior of each
        window's onset and offset. ``overall``, of shape (2, n_times), is that of the whole effect,
        which allows for windows that may be false or may have been missed. ``latency_sd`` holds
        the median of the SD of the units' latencies, and the two ends of its interval.
    idata : arviz.InferenceData | xarray.DataTree | None
        The draws of the PyMC backend.
    effect_band : ndarray, shape (2, n_times) | None
        Lower and upper limits that hold the whole true curve with probability ``level``, or else
        ``1 - alpha``. ``bgamm_odds`` has none.
    channel_effects : ndarray, shape (n_channels, n_times) | None
        With ``combine="pattern"``, the effect at each of ``about.channels``, in SI units.
    info : mne.Info | None
        The measurement info of those channels.
    p_value : float | None
        The smallest p-value at any time, corrected as the method does, whether or not a window was
        found. None for a method without p-values.
    priors : dict of str
        The default method's main priors, in words; :doc:`/model` explains them.
    unit_curves : object | None
        Each participant's or trial's curve, for :meth:`mean_effect`.
    """

    about: About
    times: Array
    effect: Array
    mask: Array
    clusters: pd.DataFrame
    curves: dict[str, Array] = field(default_factory=dict)
    participants: pd.DataFrame | None = None
    posterior: dict[str, Array] = field(default_factory=dict)
    idata: Any = None
    effect_band: Array | None = None
    channel_effects: Array | None = None
    info: Any = None
    p_value: float | None = None
    priors: dict[str, str] = field(default_factory=dict)
    unit_curves: UnitCurves | None = None

    @cached_property
    def _outer(self) -> dict[str, Any]:
        """Where the whole effect starts and ends, as a row of ``clusters``; empty without one."""
        return next(iter(outer_table(self).to_dict("records")), {})

    def _edge(self, column: str) -> float:
        return float(self._outer.get(column, np.nan))

    @property
    def method(self) -> str:
        """The name of the method."""
        return self.about.method

    @property
    def onset(self) -> float:
        """Where the effect starts, in seconds; NaN when nothing is found.

        That is the start of the first window, unless the default method finds it more probable
        that the effect starts in a stretch that is not significant on its own.
        """
        return self._edge("onset")

    @property
    def offset(self) -> float:
        """Where the effect ends, in seconds: as ``onset``, for the last window."""
        return self._edge("offset")

    @property
    def onset_interval(self) -> tuple[float, float]:
        """The onset's credible interval; NaN where the method has none."""
        return self._edge("onset_lower"), self._edge("onset_upper")

    @property
    def offset_interval(self) -> tuple[float, float]:
        """The offset's credible interval; NaN where the method has none."""
        return self._edge("offset_lower"), self._edge("offset_upper")

    @property
    def latency_sd(self) -> float:
        """The SD of the units' latencies, in seconds; NaN where the method estimates none."""
        return float(self.posterior.get("latency_sd", [np.nan])[0])

    @property
    def effect_bounds(self) -> tuple[float, float]:
        """The least and the most that the true effect can be at any time, in the data's units.

        These are the extremes of the simultaneous band; NaN where the result has none.
        """
        return effect_bounds(self)

    def interval(
        self, level: float = 0.95, edge: str = "onset", *, window: int | None = None
    ) -> tuple[float, float]:
        """Return an edge's credible interval at any level, without fitting again.

        Parameters
        ----------
        level : float
            The posterior probability that the interval holds, between 0 and 1.
        edge : "onset" | "offset"
            Which edge.
        window : int | None
            A row of ``clusters``. By default the edge is that of the whole effect.

        Returns
        -------
        lower, upper : float
            The equal-tailed interval, in seconds; NaN when nothing was found.

        Raises
        ------
        ValueError
            If the method gives no posterior of the edges.
        """
        if edge not in ("onset", "offset"):
            raise ValueError(f"edge must be 'onset' or 'offset'; got {edge!r}.")
        check_level(level)
        n_windows, side = len(self.clusters), int(edge == "offset")
        if window is not None and not -n_windows <= window < n_windows:
            raise IndexError(f"There is no window {window}: the result has {n_windows}.")
        if not n_windows:
            return np.nan, np.nan
        if "edges" not in self.posterior:
            raise ValueError(
                f"This result of method={self.method!r} holds no posterior of its edges. For "
                "intervals at any level, use estimate_onset with method='bgamm'."
            )
        at = -side if window is None else window
        mass, estimate = self.posterior["edges"][at, side], float(self.clusters[edge].iloc[at])
        if window is None and "overall" in self.posterior:
            mass, estimate = self.posterior["overall"][side], self._edge(edge)
        lower, upper = credible_interval(self.times, mass, level)
        # An edge moved to keep two windows apart stays inside its interval, as in the table.
        return min(lower, estimate), max(upper, estimate)

    @fill_doc
    def mean_effect(
        self,
        window: tuple[float, float],
        *,
        equivalence: Any = None,
        level: float = 0.95,
        tail: int | None = None,
        scale: float = SCALE,
        null_interval: float = 0,
    ) -> MeanEffect:
        """Test the mean effect in a window that was chosen before seeing the data.

        Parameters
        ----------
        %(mean_effect)s

        Returns
        -------
        mean : MeanEffect
            The mean with its interval, p-value, Bayes factor and test of equivalence.
        """
        return mean_of_result(
            self,
            window,
            equivalence=equivalence,
            level=level,
            tail=tail,
            scale=scale,
            null_interval=null_interval,
        )

    def to_data_frame(self) -> pd.DataFrame:
        """Return a table with a row per time, in seconds and SI units.

        Returns
        -------
        table : DataFrame
            ``time``, ``effect``, those of ``sd``, ``lower``, ``upper``, ``prob_positive``,
            ``odds``, ``statistic``, ``p_value`` and other curves that the method has,
            ``simultaneous_lower`` and ``simultaneous_upper`` from ``effect_band``, and ``mask``.
        """
        curves = ordered_curves(self.curves) | band_columns(self)
        return pd.DataFrame(
            {"time": self.times, "effect": self.effect, **curves, "mask": self.mask}
        )

    def to_annotations(self, event_times: ArrayLike = 0.0) -> Any:
        """Return the windows as annotations named ``effect/positive`` or ``effect/negative``.

        Parameters
        ----------
        event_times : float | array-like
            Where the epochs' time zero lies, in seconds; the windows are repeated for each. For
            a Raw, pass ``events[:, 0] / raw.info["sfreq"] - raw.first_time``.

        Returns
        -------
        annotations : mne.Annotations
            Each lasts from a window's onset to its offset.
        """
        return to_annotations(self.clusters, event_times)

    def to_evoked(self) -> Any:
        """Return the effect at every channel and time, from ``combine="pattern"``.

        Returns
        -------
        evoked : mne.Evoked
            The contrast; for three or more levels, the SD of their means. A channel's value is
            that of the participants for whom it is good.
        """
        if self.channel_effects is None:
            raise ValueError(
                "This result holds one curve, and no channels. For topographies, pass "
                "combine='pattern' to estimate_onset."
            )
        rows = Rows("channel", np.array(self.about.channels), np.empty((0, 2), int))
        return to_evoked(self.channel_effects, self.times, rows, self.info, self.about.contrast)

    def topographies(self) -> list[Any]:
        """Return the topography of each window, from ``combine="pattern"``.

        Returns
        -------
        topographies : list of mne.Evoked
            For each row of ``clusters``, the mean of :meth:`to_evoked` from its onset to its
            offset, as one sample at its middle.
        """
        whole, means = self.to_evoked(), []
        for onset, offset in self.clusters[["onset", "offset"]].to_numpy():
            inside = (self.times >= onset) & (self.times <= offset)
            middle = whole.times[np.flatnonzero(inside)[inside.sum() // 2]]
            mean = whole.copy().crop(middle, middle, verbose="error")
            mean.data = mean_over_gaps(whole.data[:, inside].T)[:, None]
            mean.comment = f"{whole.comment}, {span(onset, offset)}".removeprefix(", ")
            means.append(mean)
        return means

    def describe(self) -> str:
        """Write a methods and a results paragraph from what was run.

        Returns
        -------
        text : str
            The model, its settings, the software's versions, the estimates and their caveats,
            then the references. Use ``print`` to read it.
        """
        return describe_onset(self)

    @fill_doc
    def plot(
        self,
        *,
        curve: str | None = None,
        label: str | None = None,
        color: Any = None,
        axes: Any = None,
        show: bool = True,
    ) -> "Figure":
        """Plot the effect with its band and windows, and the evidence for them below.

        Parameters
        ----------
        curve : str | None
            The key of ``curves`` to draw below. By default ``prob_on`` with the posteriors of the
            edges, ``odds``, ``bayes_factor``, ``p_value`` or ``statistic``, as suits the method.
        label, color : str | None
            A name and a Matplotlib colour. With either, the result is drawn as one of several, as
            by :func:`~mne_bgamm.plot_onsets`.
        axes : Axes | sequence of two Axes | None
            Where to draw. One gets the effect alone; None makes a new figure. Results that are
            drawn on the same axes get their own colours, and limits that hold them all.
        %(show)s

        Returns
        -------
        %(figure_ms)s
        """
        from ..viz.onset import Entry, plot_onset

        return plot_onset(Entry(self, label, color), curve, axes, show)

    @fill_doc
    def plot_participants(self, *, axes: Any = None, show: bool = True) -> "Figure":
        """Plot each participant's onset and offset beside the group's.

        Parameters
        ----------
        %(axes)s
        %(show)s

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure, with participants in order of onset.
        """
        from ..viz.onset import plot_participants

        return plot_participants(self, axes, show)

    @fill_doc
    def plot_variance(self, *, axes: Any = None, show: bool = True) -> "Figure":
        """Plot the shares of a trial's variance that are due to participants, items and trials.

        Parameters
        ----------
        %(axes)s
        %(show)s

        Returns
        -------
        %(figure_ms)s
        """
        from ..viz.variance import plot_variance

        return plot_variance(self, axes, show)

    @fill_doc
    def plot_topographies(self, *, axes: Any = None, show: bool = True) -> "Figure":
        """Plot the :meth:`topographies` on the head, with a row for each type of channel.

        Parameters
        ----------
        axes : Axes | sequence of Axes | None
            Where to draw: one for each type and window, by rows. None makes a new figure.
        %(show)s

        Returns
        -------
        %(figure)s
        """
        from ..viz.topomap import plot_topographies

        return plot_topographies(self, axes, show)

    def shade(self, target: Any, *, time_unit: str | None = None, **style: Any) -> Any:
        """Shade the windows on a figure that exists, such as one of ``plot_compare_evokeds``.

        Parameters
        ----------
        target : Figure | Axes | list of them
            What to draw on. In a figure, the axes that show time are shaded.
        time_unit : "s" | "ms" | None
            The unit of the horizontal axis. By default it is read from the axis's label.
        **style
            Passed to :meth:`matplotlib.axes.Axes.axvspan`, such as ``color`` or ``alpha``.

        Returns
        -------
        target : Figure | Axes | list of them
            What was passed.
        """
        from ..viz.shading import shade

        shade(self, target, time_unit, style)
        return target

    def _figures(self) -> list["Figure"]:
        from ..viz.topomap import placed_types

        figures = [self.plot(show=False)]
        if len(self.clusters) and placed_types(self.info):
            figures.append(self.plot_topographies(show=False))
        figures += [self.plot_variance(show=False)] if self.about.items else []
        return figures + ([] if self.participants is None else [self.plot_participants(show=False)])

    def _summary(self) -> Summary:
        about, windows = self.about, self.clusters.to_dict("records")
        facts = {"Data": f"{units_phrase(about)}, {span(self.times[0], self.times[-1])}"}
        for edge in ("onset", "offset") if windows else ():
            facts[edge.capitalize()] = edge_phrase(self._outer, edge, about, self.times)
            if modes := modes_phrase(self, edge):
                facts[f"{edge.capitalize()} modes"] = modes
        if spread := spread_phrase(self):
            facts["Latency SD"] = spread
        facts["Windows"] = str(len(windows) or "none found")
        facts |= bounds_fact(self)
        table = window_table(self.clusters, about, self.times)
        return Summary(f"{self.method}: {headline(about)}", facts, table, about.notes)


@fill_doc
def read_onset(fname: FileName) -> OnsetResult:
    """Read a result that :meth:`OnsetResult.save` wrote.

    Parameters
    ----------
    %(fname)s

    Returns
    -------
    result : OnsetResult
        The result, with ``idata`` in the container of the installed ArviZ.

    Raises
    ------
    ValueError
        If the file is truncated, damaged, foreign, too new, or holds another kind of result.
    """
    return read(fname, OnsetResult)
