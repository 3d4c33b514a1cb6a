"""The results of the studies of accuracy, reliability and sample size."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..arrays import Array
from ..docs import fill_doc
from ..results.advice import without_advice
from ..results.base import Result
from ..results.citations import with_references
from ..results.summary import Summary
from ..results.units import milliseconds, span

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TIMES = {
    "full": "whole data",
    "half_difference": "between halves",
    "bias": "bias",
    "mae": "median error",
    "rmse": "RMSE",
    "width": "interval",
}
_RATES = {
    "power": "power",
    "detection_rate": "found",
    "false_positive_rate": "false positives",
    "coverage": "coverage",
}
_SIZES = {"n_participants": "participants", "n_trials": "trials", "n_items": "items"}


def _shown(column: str, value: Any) -> str:
    if pd.isna(value):
        return ""
    if column in _TIMES:
        return f"{round(1e3 * value, 1) + 0:g} ms"
    return f"{100 * value:.3g} %" if column in _RATES else str(value)


@dataclass(frozen=True, eq=False)
class _Study(Result):
    table: pd.DataFrame
    estimates: pd.DataFrame
    settings: dict[str, Any]
    notes: tuple[str, ...] = ()

    def to_data_frame(self) -> pd.DataFrame:
        """Return the statistics.

        Returns
        -------
        table : DataFrame
            A copy of ``table``, in seconds.
        """
        return self.table.copy()

    @fill_doc
    def plot(self, *, axes: Any = None, show: bool = True) -> "Figure":
        """Plot each method's errors of onset and offset, and how often it finds anything.

        Parameters
        ----------
        axes : sequence of Axes | None
            Three axes to draw in, or two for a delay. None makes a new figure.
        %(show)s

        Returns
        -------
        figure : matplotlib.figure.Figure
            The median of the errors, with their middle 50 % and 90 %, in milliseconds.
        """
        from .plot import plot_errors

        return plot_errors(self.table, self.estimates, axes, show)

    def describe(self) -> str:
        """Write what was done and found.

        Returns
        -------
        text : str
            A paragraph on the study, a line on each method's onset, then the references.
        """
        lines = [f"{self._design()} We used mne-bgamm {self.settings['versions']['mne-bgamm']}."]
        for row in self._onsets().to_dict("records"):
            method = row.pop("method")
            figures = ", ".join(f"{name} {value}" for name, value in row.items() if value)
            lines.append(f"{self._target.capitalize()} by {method}: {figures}.")
        return with_references("\n".join([*lines, without_advice(self.notes)]).rstrip())

    @property
    def _target(self) -> str:
        return "delay" if "delay" in self.settings else "onset"

    def _delay(self) -> str:
        """Describe the delay, and what each method measured of it."""
        if "formula" in self.settings:
            sizes = ", ".join(
                f"{1e3 * v:.3g} ms for {k}" for k, v in self.settings["delay"].items()
            )
            return f"{sizes} (a slope per unit), in the {self.settings['measure']}"
        between = "conditions of the same people" if self.settings.get("paired") else "groups"
        measures = ", ".join(f"{k}: {v['measure']}" for k, v in self.settings["methods"].items())
        return f"{milliseconds(self.settings['delay'])} between two {between} ({measures})"

    def _design(self) -> str:
        raise NotImplementedError

    def _onsets(self) -> pd.DataFrame:
        """Format the main figures of the onset, or the delay, for reading."""
        rows = self.table[self.table["edge"] == self._target].dropna(axis="columns", how="all")
        names = {"method": "method", **_SIZES, **_TIMES, **_RATES}
        columns = [column for column in rows if column in names]
        return pd.DataFrame({names[c]: [_shown(c, value) for value in rows[c]] for c in columns})

    def _summarise(self, title: str, facts: dict[str, str]) -> Summary:
        if self._target == "delay":
            facts = {**facts, "Delay": self._delay()}
        facts = {**facts, "Seed": str(self.settings["seed"])}
        return Summary(title, facts, self._onsets(), self.notes)


@dataclass(frozen=True, eq=False)
class AccuracyStudy(_Study):
    """How close each method comes to the truth in simulated studies.

    Attributes
    ----------
    table : DataFrame
        A row per ``method`` and ``edge``, in seconds. Of the errors in the studies where anything
        was found: the median (``bias``), the median size (``mae``), ``mean_abs_error``, ``rmse``,
        ``variance``, and the median absolute deviation, scaled to a normal SD (``mad``). Of
        intervals: ``coverage`` and mean ``width``. Then ``detection_rate``,
        ``false_positive_rate`` (anything found without an effect) and ``n_fits``, the fits with
        an effect that did not fail. For a delay the one edge is ``"delay"``, and it is found when
        its interval excludes zero.
    estimates : DataFrame
        A row per method and study: its truth, estimates, intervals and any ``error``.
    settings : dict
        The simulation, each method's options, the ``seed`` and the software's versions.
    notes : tuple of str
        Caveats, and the fits that failed.
    """

    def _simulation(self) -> str:
        design = self.settings["simulate"]
        if isinstance(design, str):
            return f"made by {design}"
        text = (
            f"{design['n_subjects']} participants, {design['n_trials']} trials per condition and "
            f"an effect of {design['effect_size']:g} noise SDs from {span(*design['window'])}"
        )
        # Older files lack these settings.
        if design.get("peaks") is not None:
            text += ", with set peaks and a slow decay"
        if design.get("gain_skew"):
            text += ", skewed in height across participants"
        return text + (", in 1/f noise" if design.get("noise") == "pink" else "")

    def _design(self) -> str:
        if self._target == "delay":
            return (
                f"Each method's errors were measured on {self.settings['n_studies']} simulated "
                f"studies with a delay of {self._delay()}, and its false positives on "
                f"{self.settings['n_null']} without one. Each group was simulated alike "
                f"({self._simulation()})."
            )
        return (
            f"Each method's errors were measured on {self.settings['n_studies']} simulated studies "
            f"({self._simulation()}), after Nalborczyk & Bürkner, 2025, and its false positives on "
            f"{self.settings['n_null']} studies without the effect."
        )

    def _summary(self) -> Summary:
        studies = f"{self.settings['n_studies']} with an effect, {self.settings['n_null']} without"
        facts = {"Studies": studies, "Each": self._simulation()}
        return self._summarise(f"accuracy of the {self._target}", facts)


@dataclass(frozen=True, eq=False)
class ReliabilityStudy(_Study):
    """How much each method's estimates move between halves of the data.

    Attributes
    ----------
    table : DataFrame
        A row per ``method`` and ``edge``, in seconds: the estimate from the whole data (``full``),
        the median distance between the two halves of a split (``half_difference``), and the
        statistics of :class:`AccuracyStudy` with ``full`` as the truth.
    estimates : DataFrame
        A row per method, split and half.
    settings : dict
        The data's size, each method's options, the ``seed`` and the software's versions.
    notes : tuple of str
        Caveats, and the fits that failed.
    """

    def _splits(self) -> str:
        return "{n_splits} splits of {n_units} {units} into halves of {n_half}".format(
            **self.settings
        )

    def _design(self) -> str:
        return (
            f"Each method's reliability was measured on {self._splits()}, drawn at random. Errors "
            "are from its estimate on the whole data, after Nalborczyk & Bürkner, 2025."
        )

    def _summary(self) -> Summary:
        of = f" of {self.settings['contrast']}" if self.settings["contrast"] else ""
        return self._summarise(f"split-half reliability of the onset{of}", {"Data": self._splits()})


@dataclass(frozen=True, eq=False)
class StudyPlan(_Study):
    """Power and precision for each number of participants and trials.

    Attributes
    ----------
    table : DataFrame
        A row per ``method``, ``n_participants``, ``n_trials`` or ``n_items``, and ``edge``:
        ``power``, the share of studies in which anything is found, and the statistics of
        :class:`AccuracyStudy`.
    estimates : DataFrame
        A row per method and simulated study.
    settings : dict
        The true ``window``, each method's options, the ``seed`` and the software's versions.
    notes : tuple of str
        Caveats, and the fits that failed.
    times, effect : ndarray, shape (n_times,)
        The effect that was planned for.
    """

    times: Array = field(default_factory=lambda: np.empty(0))
    effect: Array = field(default_factory=lambda: np.empty(0))

    @fill_doc
    def plot(self, *, axes: Any = None, show: bool = True) -> "Figure":
        """Plot power and the onset's mean error against the number of participants.

        Parameters
        ----------
        axes : sequence of Axes | None
            Two axes to draw in. None makes a new figure.
        %(show)s

        Returns
        -------
        figure : matplotlib.figure.Figure
            A line per method and number of trials. Bars are 95 % intervals of the power, for the
            chance in the simulation alone.
        """
        from .plot import plot_plan

        return plot_plan(self.table, axes, show)

    def _effect(self) -> str:
        if "formula" in self.settings:
            return f"latency ~ {self.settings['formula']}, {span(*self.settings['window'])}"
        scale = self.settings["effect_scale"]
        origin = "the pilot's" if self.settings["effect"] == "pilot" else "as given"
        if scale != 1:
            origin += f" times {scale:g}"
        return f"{origin}, {span(*self.settings['window'])}"

    def _design(self) -> str:
        delay = f" The delay was {self._delay()}." if self._target == "delay" else ""
        noise = "noise resampled from" if "formula" in self.settings else "Gaussian noise fitted to"
        return (
            f"We simulated {self.settings['n_studies']} studies of each size, with a known effect "
            f"({self._effect()}) and {noise} a pilot of "
            f"{self.settings['n_pilot']} participants.{delay}"
        )

    def _summary(self) -> Summary:
        facts = {"Pilot": f"{self.settings['n_pilot']} participants", "Effect": self._effect()}
        facts["Studies"] = f"{self.settings['n_studies']} of each size"
        return self._summarise(f"power and precision of the {self._target}", facts)
