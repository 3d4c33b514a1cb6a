"""The result of every method on a map."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..arrays import Array
from ..data.time_courses import Rows
from ..docs import fill_doc
from ..stats.bayes_factor import SCALE
from ..stats.unit_curves import UnitCurves
from . import containers
from .about import About
from .base import Result
from .bounds import band_columns, bounds_fact, effect_bounds
from .description import describe_map
from .mean_effect import MeanEffect
from .onset import OnsetResult, ordered_curves
from .storage import FileName, read
from .summary import Summary
from .units import span
from .window_test import mean_of_result
from .windows import cluster_table, outer_table
from .wording import ROW_NAMES, count, edge_phrase, headline, hemispheres, row_names, units_phrase

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _nearest(labels: Array, label: Any, name: str) -> int:
    reach = np.abs(np.diff(labels)).max(initial=0) / 2
    if isinstance(label, str) or not labels.min() - reach <= label <= labels.max() + reach:
        raise ValueError(f"Give a {name} from {labels.min():g} to {labels.max():g}; got {label!r}.")
    return int(np.abs(labels - label).argmin())


@dataclass(frozen=True, eq=False)
class MapResult(Result):
    """Where an effect is, and from when.

    Attributes
    ----------
    about : About
        The method, its settings, labels and caveats.
    times : ndarray, shape (n_times,)
        Seconds.
    rows : Rows
        The second axis.
    effect, mask : ndarray, shape (n_rows, n_times)
        The effect on the data's own scale, and where it is on.
    clusters : DataFrame
        A row per window of each row of the map, in order: ``row`` (its index), then the columns
        of :attr:`OnsetResult.clusters` and, for cluster methods, the ``cluster`` it is part of.
    curves : dict of ndarray, shape (n_rows, n_times)
        As :attr:`OnsetResult.curves`.
    info : mne.Info | None
        The measurement info of the channels.
    idata : arviz.InferenceData | xarray.DataTree | None
        The draws of the PyMC backend.
    posterior : dict of ndarray
        As :attr:`OnsetResult.posterior`, with an entry of ``edges`` per row of ``clusters``, and
        one of ``overall`` per row of the map.
    effect_band : ndarray, shape (2, n_rows, n_times) | None
        As :attr:`OnsetResult.effect_band`, for all cells at once. A single average has none.
    priors : dict of str
        The default method's main priors, in words; :doc:`/model` explains them.
    unit_curves : object | None
        Each participant's or trial's map, for :meth:`mean_effect`. Very large ones are not kept.
    """

    about: About
    times: Array
    rows: Rows
    effect: Array
    mask: Array
    clusters: pd.DataFrame
    curves: dict[str, Array] = field(default_factory=dict)
    info: Any = None
    idata: Any = None
    posterior: dict[str, Array] = field(default_factory=dict)
    effect_band: Array | None = None
    priors: dict[str, str] = field(default_factory=dict)
    unit_curves: UnitCurves | None = None

    @cached_property
    def _outer(self) -> pd.DataFrame:
        return outer_table(self)

    def _edges(self, column: str) -> Array:
        """Take a column of where each row's effect starts and ends."""
        values = np.full(len(self.rows.labels), np.nan)
        if len(self.clusters) and column in self._outer:
            values[self._outer["row"]] = self._outer[column]
        return values

    @property
    def method(self) -> str:
        """The name of the method."""
        return self.about.method

    @property
    def onsets(self) -> Array:
        """Each row's :attr:`OnsetResult.onset`, in seconds; NaN where nothing is found."""
        return self._edges("onset")

    @property
    def offsets(self) -> Array:
        """Each row's :attr:`OnsetResult.offset`, in seconds; NaN where nothing is found."""
        return self._edges("offset")

    @property
    def onset_intervals(self) -> Array:
        """The onsets' credible intervals, of shape (n_rows, 2); NaN where there is none."""
        return np.column_stack([self._edges("onset_lower"), self._edges("onset_upper")])

    @property
    def offset_intervals(self) -> Array:
        """The offsets' credible intervals, of shape (n_rows, 2); NaN where there is none."""
        return np.column_stack([self._edges("offset_lower"), self._edges("offset_upper")])

    def _values(self, name: str) -> Array:
        """Return a quantity of shape (n_rows, n_times) by name."""
        if name == "masked":
            return np.where(self.mask, self.effect, self.about.null_level)
        arrays = {"effect": self.effect, "mask": self.mask, **self.curves, **band_columns(self)}
        if name not in arrays:
            raise ValueError(f"Unknown values {name!r}. This map has: masked, {', '.join(arrays)}.")
        return arrays[name]

    def _row_index(self, label: Any) -> int:
        labels, (name, _) = np.asarray(self.rows.labels), ROW_NAMES[self.rows.kind]
        if self.rows.kind in ("train_time", "frequency"):
            return _nearest(labels, label, name)
        if self.rows.kind == "channel_frequency" and isinstance(label, tuple) and len(label) == 2:
            own = np.flatnonzero(self.rows.columns()["channel"] == label[0])
            if len(own):
                return int(own[_nearest(self.rows.layout["freqs"], label[1], "frequency")])
        named = (labels.astype(str) == str(label)) | (np.array(row_names(self.rows)) == str(label))
        found = np.flatnonzero(named)
        if len(found) != 1:
            raise ValueError(
                f"The map has {count(len(found), 'row')} named {label!r}. See rows.labels, or "
                "pass index= for a row's position."
            )
        return int(found[0])

    @property
    def effect_bounds(self) -> tuple[float, float]:
        """The least and the most that the true effect can be in any cell, in the data's units.

        These are the extremes of the simultaneous band; NaN where the result has none.
        """
        return effect_bounds(self)

    def row(self, label: Any = None, *, index: int | None = None) -> OnsetResult:
        """Return one row of the map, as it was estimated together with the others.

        Parameters
        ----------
        label : str | float | tuple | None
            A channel's or label's name, a vertex such as ``"12-lh"``, or a training time (s) or
            frequency (Hz), of which the nearest is taken. For both, a pair such as ``("Oz", 10)``.
        index : int | None
            The row's position, in place of ``label``.

        Returns
        -------
        result : OnsetResult
            The row's effect, curves and windows.
        """
        if (label is None) == (index is None):
            raise TypeError("Pass either a row's label or its index.")
        kind, labels = self.rows.kind, self.rows.labels
        at = self._row_index(label) if index is None else range(len(labels))[index]
        own = self.clusters["row"].to_numpy() == at
        name = row_names(self.rows)[at]
        note = f"This is {ROW_NAMES[kind][0]} {name} of a map, analysed with its other rows."
        if self.about.notes:
            note += " The notes before this one are about the whole map."
        cell = {key: values.tolist()[at] for key, values in self.rows.columns().items()}
        channels = (cell["channel"],) if "channel" in cell else self.about.channels
        band = (cell["frequency"],) * 2 if kind == "channel_frequency" else self.about.band
        return OnsetResult(
            replace(self.about, channels=channels, band=band, notes=(*self.about.notes, note)),
            self.times,
            self.effect[at],
            self.mask[at],
            self.clusters[own].drop(columns="row").reset_index(drop=True),
            {key: values[at] for key, values in self.curves.items()},
            posterior={
                key: self.posterior[key][part]
                for key, part in (("edges", own), ("overall", at), ("latency_sd", at))
                if key in self.posterior
            },
            effect_band=None if self.effect_band is None else self.effect_band[:, at],
            priors=self.priors,
            unit_curves=self.unit_curves and self.unit_curves.at(at),
        )

    def diagonal(self) -> OnsetResult:
        """Return the cells of a generalisation matrix that were trained and tested at one time.

        Returns
        -------
        result : OnsetResult
            The effect and curves along the diagonal. Its windows are the runs of the map's
            mask, and have no intervals.
        """
        if self.rows.kind != "train_time":
            raise ValueError("Only a generalisation matrix has a diagonal. Use row() instead.")
        gaps = np.abs(np.subtract.outer(self.rows.labels, self.times))
        cells = np.nonzero(gaps <= np.diff(self.times).min(initial=np.inf) / 100)
        if not len(cells[0]):
            raise ValueError("No training time equals a testing time, so there is no diagonal.")
        times, effect, mask = self.times[cells[1]], self.effect[cells], self.mask[cells]
        signs = np.zeros(len(times), int)
        for window in self.clusters.to_dict("records"):
            inside = (window["onset"] <= times) & (times <= window["offset"])
            signs[inside & (cells[0] == window["row"])] = window["sign"]
        note = "This is the diagonal of a generalisation matrix that was analysed as a whole."
        about = replace(self.about, notes=(*self.about.notes, note))
        curves = {key: values[cells] for key, values in self.curves.items()}
        band = None if self.effect_band is None else self.effect_band[:, cells[0], cells[1]]
        windows = cluster_table(times, signs)
        units = self.unit_curves and self.unit_curves.at(*cells)
        return OnsetResult(
            about, times, effect, mask, windows, curves, effect_band=band, unit_curves=units
        )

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
        """Test each row's mean effect in a window that was chosen before seeing the data.

        Nothing corrects for the number of rows.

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

    def to_data_frame(self, by: str = "sample") -> pd.DataFrame:
        """Return the map as a table, in seconds and SI units.

        Parameters
        ----------
        by : "sample" | "row" | "cluster"
            What a line is: a cell of the map, with the columns of
            :meth:`OnsetResult.to_data_frame`; a row of the map, with its onset, offset and their
            intervals; or a window, with the columns of ``clusters``.

        Returns
        -------
        table : DataFrame
            Its first column holds the rows' labels and is named ``train_time``, ``channel``,
            ``frequency``, ``vertex`` or ``label``. Vertices also have a ``hemi``, and a map of
            channels and frequencies has both.
        """
        kind, n_rows = self.rows.kind, len(self.rows.labels)
        of_window = self.clusters["row"].to_numpy(int)
        if by == "sample":
            at = np.repeat(np.arange(n_rows), len(self.times))
            curves = ordered_curves(self.curves) | band_columns(self)
            arrays = {"effect": self.effect, **curves, "mask": self.mask}
            columns = {
                "time": np.tile(self.times, n_rows),
                **{name: values.ravel() for name, values in arrays.items()},
            }
        elif by == "row":
            at, columns = np.arange(n_rows), {}
            for edge in ("onset", "offset"):
                columns |= {edge + end: self._edges(edge + end) for end in ("", "_lower", "_upper")}
                columns[f"{edge}_censored"] = self._edges(f"{edge}_censored") == 1
            columns["n_clusters"] = np.bincount(of_window, minlength=n_rows)
        elif by == "cluster":
            at, columns = of_window, {**self.clusters}
        else:
            raise ValueError(f"by must be 'sample', 'row' or 'cluster'; got {by!r}.")
        hemi = {"hemi": hemispheres(self.rows)[at]} if kind == "vertex" else {}
        labels = {name: values[at] for name, values in self.rows.columns().items()}
        return pd.DataFrame({**labels, **hemi, **columns})

    def to_evoked(self, values: str = "effect") -> Any:
        """Return a map over channels as an Evoked, to whose plots ``mask`` can be passed.

        Parameters
        ----------
        values : str
            ``"effect"``, ``"masked"`` (the effect where it is on), ``"mask"``, or a key of
            ``curves``.

        Returns
        -------
        evoked : mne.Evoked
            A copy of the values, with the channels in the order of the rows.
        """
        data, comment = self._values(values), self.about.contrast
        return containers.to_evoked(data, self.times, self.rows, self.info, comment)

    def to_tfr(self, values: str = "effect") -> Any:
        """Return a map over frequencies as an AverageTFR, to whose plot ``mask`` can be passed.

        Parameters
        ----------
        values : str
            As in :meth:`to_evoked`.

        Returns
        -------
        tfr : mne.time_frequency.AverageTFR
            It has the map's channels: each, the picked one, or ``"mean"`` for an average.
        """
        data, comment = self._values(values), self.about.contrast
        return containers.to_tfr(data, self.times, self.rows, self.info, comment)

    def to_stc(self, values: str = "effect") -> Any:
        """Return a map over vertices as a source estimate.

        Parameters
        ----------
        values : str
            As in :meth:`to_evoked`; or ``"onset"`` or ``"offset"`` for one sample that holds
            each vertex's latency in seconds, NaN where nothing was found.

        Returns
        -------
        stc : mne.SourceEstimate | mne.VolSourceEstimate | mne.MixedSourceEstimate
            Of the class that was analysed.
        """
        if values in ("onset", "offset"):
            return containers.to_stc(self._edges(values)[:, np.newaxis], np.zeros(1), self.rows)
        return containers.to_stc(self._values(values), self.times, self.rows)

    def to_annotations(self, event_times: ArrayLike = 0.0) -> Any:
        """Return the windows as annotations, each tied to its channel or named after its row.

        Parameters
        ----------
        event_times : float | array-like
            As in :meth:`OnsetResult.to_annotations`.

        Returns
        -------
        annotations : mne.Annotations
            One for each window and event.
        """
        return containers.to_annotations(self.clusters, event_times, self.rows)

    def describe(self) -> str:
        """Write a methods and a results paragraph from what was run.

        Returns
        -------
        text : str
            As :meth:`OnsetResult.describe`.
        """
        return describe_map(self)

    @fill_doc
    def plot(self, values: str = "effect", *, axes: Any = None, show: bool = True) -> "Figure":
        """Plot the map as an image, with the mask outlined.

        Vertices are too many to name, so those with an effect are shown in order of onset.

        Parameters
        ----------
        values : str
            As in :meth:`to_evoked`.
        %(axes)s
        %(show)s

        Returns
        -------
        %(figure_ms)s
        """
        from ..viz.maps import plot_map

        return plot_map(self, values, axes, show)

    @fill_doc
    def plot_onsets(self, *, axes: Any = None, show: bool = True) -> "Figure":
        """Plot each row's onset and offset, with their intervals.

        Parameters
        ----------
        %(axes)s
        %(show)s

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure. Channels, labels and vertices with an effect are in order of onset.
        """
        from ..viz.latencies import plot_row_onsets

        return plot_row_onsets(self, axes, show)

    @fill_doc
    def plot_topomap(self, *, axes: Any = None, show: bool = True, **options: Any) -> "Figure":
        """Plot each channel's onset on the head; grey where nothing was found.

        Nothing is interpolated. Sensors in one place, such as a pair of gradiometers, show the
        earlier of their onsets.

        Parameters
        ----------
        %(axes)s
        %(show)s
        **options
            Passed to :func:`mne.viz.plot_topomap`, such as ``sphere``, ``cmap`` or ``vlim`` (ms).

        Returns
        -------
        %(figure)s
        """
        from ..viz.topomap import plot_onset_topomap

        return plot_onset_topomap(self, axes, show, options)

    def _figures(self) -> list["Figure"]:
        from ..viz.topomap import has_positions

        figures = [self.plot(show=False)]
        if len(self.clusters):
            second = self.plot_topomap if has_positions(self) else self.plot_onsets
            figures.append(second(show=False))
        return figures

    def _summary(self) -> Summary:
        about, (kind, labels) = self.about, (self.rows.kind, self.rows.labels)
        name, plural = ROW_NAMES[kind]
        lines = self.to_data_frame("row").dropna(subset="onset").sort_values("onset", kind="stable")
        names = row_names(self.rows)
        table = pd.DataFrame(
            {name: names[at]}
            | {edge: edge_phrase(line, edge, about, self.times) for edge in ("onset", "offset")}
            for at, line in lines.to_dict("index").items()
        )
        facts = {
            "Data": f"{units_phrase(about)}, {span(self.times[0], self.times[-1])}",
            "Effect": f"at {len(lines):,} of {count(len(labels), name, plural)}",
            **bounds_fact(self),
        }
        title = f"{self.method}: {headline(about, channels='channel' not in kind)}"
        return Summary(title, facts, table, about.notes)


@fill_doc
def read_map(fname: FileName) -> MapResult:
    """Read a result that :meth:`MapResult.save` wrote.

    Parameters
    ----------
    %(fname)s

    Returns
    -------
    result : MapResult
        The result. Errors are as in :func:`read_onset`.
    """
    return read(fname, MapResult)
