"""The result of `select_roi`."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from ..arrays import Array
from ..data.time_courses import Rows
from ..docs import fill_doc
from ..results.advice import without_advice
from ..results.base import Result
from ..results.citations import with_references
from ..results.containers import to_evoked
from ..results.summary import Summary
from ..results.units import display_unit, milliseconds, span

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SOUGHT = {"abs": "most extreme", "pos": "most positive", "neg": "most negative"}


@dataclass(frozen=True, eq=False)
class ROIResult(Result):
    """A region of interest and the test of a contrast in it, from :func:`~mne_bgamm.select_roi`.

    Attributes
    ----------
    channels : list of str
        The chosen channels, most extreme first; where frequencies were searched, those picked.
    tmin, tmax : float
        The window's first and last sample, in seconds.
    amplitude : float
        The mean of the flattened average in the region.
    contrast : str
        The contrast in words.
    effect : float
        Its mean in the region.
    interval : tuple of float
        Its two-sided 95 % confidence interval.
    statistic, df, p_value : float
        Student's t test.
    values : dict of float
        What was tested: each unit's mean in the region, of its contrast if that is within units.
    units : "participants" | "trials"
        What a unit is.
    flattened : ndarray, shape (n_rows, n_times)
        The average of all trials of the contrast.
    condition_means : dict of ndarray, shape (n_times,)
        The mean of each condition's trials at the chosen channels.
    times : ndarray, shape (n_times,)
        The searched times, in seconds.
    rows : Rows | None
        The searched channels or frequencies: their ``kind`` and ``labels``.
    row_indices : ndarray of int
        The positions of the chosen ones.
    info : mne.Info | None
        The measurement info of the searched channels.
    unit : str
        The SI unit of the data.
    is_slope : bool
        Whether the effect is per unit of a predictor.
    polarity, tail : str, int
        As they were asked for.
    notes : tuple of str
        Caveats to read with the numbers.
    """

    channels: list[str]
    tmin: float
    tmax: float
    amplitude: float
    contrast: str
    effect: float
    interval: tuple[float, float]
    statistic: float
    df: float
    p_value: float
    values: dict[str, float]
    units: str
    flattened: Array
    condition_means: dict[str, Array]
    times: Array
    rows: Rows | None
    row_indices: Array
    info: Any
    unit: str
    is_slope: bool
    polarity: str
    tail: int
    notes: tuple[str, ...] = ()

    def to_evoked(self) -> Any:
        """Return the flattened average.

        Returns
        -------
        evoked : mne.Evoked
            Over the searched channels and times.
        """
        if self.rows is None:
            raise ValueError("A single time course was searched, with no channels. Use .flattened.")
        return to_evoked(self.flattened, self.times, self.rows, self.info, "Flattened average")

    def to_data_frame(self) -> pd.DataFrame:
        """Return the tested values, with a row per participant or trial.

        Returns
        -------
        table : DataFrame
            ``unit`` and ``value``.
        """
        return pd.DataFrame(self.values.items(), columns=["unit", "value"])

    @fill_doc
    def plot(self, *, axes: Any = None, show: bool = True) -> "Figure":
        """Draw the window on the flattened average, and on the conditions' means.

        Parameters
        ----------
        axes : sequence of 2 Axes | None
            Where to draw.
        %(show)s

        Returns
        -------
        %(figure)s
        """
        from .plot import plot_roi

        return plot_roi(self, axes, show)

    @fill_doc
    def describe(self) -> str:
        """Return a paragraph on the method and the result, for a paper.

        Returns
        -------
        %(description)s
        """
        tested = f"the slope on {self.contrast}" if self.is_slope else self.contrast
        return with_references(
            f"The region of interest was the {_SOUGHT[self.polarity]} part of the fully flattened "
            f"average (Bowman et al., 2020) from {span(self.times[0], self.times[-1])}: "
            f"{self._place()}. There, {tested} was "
            f"{self._effect()}; {self._test()}, across {self.units}. "
            f"{without_advice(self.notes)}".strip()
        )

    def _place(self) -> str:
        when = span(self.tmin, self.tmax) if self.tmax > self.tmin else milliseconds(self.tmin)
        names = self.channels
        if self.rows is not None and self.rows.kind != "channel":
            labels = self.rows.labels[self.row_indices]
            is_frequency = self.rows.kind == "frequency"
            names = [f"{label:.3g} Hz" if is_frequency else str(label) for label in labels]
        more = f" and {len(names) - 6} more" if len(names) > 6 else ""
        return f"{when} at {', '.join(names[:6])}{more}" if names else when

    def _effect(self) -> str:
        scale, unit = display_unit(self.unit)
        size = f"{self.effect * scale:.3g} {unit}".strip()
        if self.is_slope:
            size += " per unit"
        return f"{size} (95 % CI {self.interval[0] * scale:.3g} to {self.interval[1] * scale:.3g})"

    def _test(self) -> str:
        sides = "one-sided" if self.tail else "two-sided"
        return f"t({round(self.df, 1)}) = {self.statistic:.2f}, {sides} p = {self.p_value:.2g}"

    def _summary(self) -> Summary:
        facts = {"Contrast": self.contrast, "Effect": self._effect(), "Test": self._test()}
        return Summary(self._place(), facts, None, self.notes)
