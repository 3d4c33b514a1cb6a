"""The container that every adapter returns."""

from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import pandas as pd

from ..arrays import Array
from .checks import check_size, listing, regular_times


@dataclass(frozen=True, eq=False)
class Rows:
    """The second axis of a map.

    Attributes
    ----------
    kind : str
        What a row is.
    labels : ndarray, shape (n_rows,)
        Seconds, channel names, hertz, vertex numbers, label names, or names such as ``Oz 10 Hz``.
    edges : ndarray of int, shape (n_edges, 2)
        Each pair of neighbouring rows, once.
    positions : ndarray, shape (n_rows, n_dimensions) | None
        Coordinates over which a model may smooth.
    layout : dict
        Plain values and arrays needed to rebuild an MNE container, such as the vertices.
    unknown_neighbours : str
        If ``edges`` is empty only because the neighbours are unknown, how to supply them.
    """

    kind: Literal["train_time", "channel", "frequency", "channel_frequency", "vertex", "label"]
    labels: Array
    edges: Array
    positions: Array | None = None
    layout: dict[str, Any] = field(default_factory=dict)
    unknown_neighbours: str = ""

    def columns(self) -> dict[str, Array]:
        """Return the labels as a table's columns: one, or ``channel`` and ``frequency``."""
        if self.kind != "channel_frequency":
            return {self.kind: np.asarray(self.labels)}
        channels, freqs = self.layout["channels"], self.layout["freqs"]
        return {"channel": channels.repeat(len(freqs)), "frequency": np.tile(freqs, len(channels))}

    def known_edges(self) -> Array:
        """Return ``edges`` to form clusters with, refusing if the neighbours are unknown."""
        if self.unknown_neighbours:
            raise ValueError(f"Clusters need the rows' neighbours. {self.unknown_neighbours}")
        return self.edges


@dataclass(frozen=True, eq=False, repr=False)
class TimeCourses:
    """Curves over time, with a table that says whose they are.

    The adapters, such as :func:`from_epochs`, return one; :func:`estimate_onset` takes it.

    Attributes
    ----------
    data : ndarray, shape (n_curves, [n_rows,] n_times)
        Trials or averages, in SI units. NaN marks a missing sample.
    times : ndarray, shape (n_times,)
        Seconds, increasing in equal steps.
    design : DataFrame
        A row per curve: ``subject`` and ``condition`` as text, then ``group`` and any predictors.
    level : "trials" | "averages"
        What a curve is.
    sd : ndarray, shape of data | None
        For averages, the standard deviation across their trials.
    counts : ndarray, shape (n_curves,) | None
        For averages, the number of trials, where that can be trusted.
    unit : str
        The SI unit, such as ``"V"``; ``"score"`` for decoding; empty when unknown.
    chance : float | None
        The chance level of scores.
    channels : tuple of str
        The channels that were picked.
    info : mne.Info | None
        The measurement info of those channels.
    rows : Rows | None
        The second axis of a map.
    noise_sd : ndarray, shape (n_curves, [n_rows]) | None
        The noise level of each average, from a noise covariance.
    notes : tuple of str
        What was assumed or left out in reading the data; results repeat it.
    combine : str
        How the channels were made one curve.
    band : tuple of float | None
        The lowest and highest of the frequencies that were averaged.
    against_baseline : bool
        Whether these are an RMS or GFP less its baseline.
    baseline : tuple of float | None
        The start and stop of the times that hold no effect. None stands for all before zero.
    """

    data: Array
    times: Array
    design: pd.DataFrame
    level: Literal["trials", "averages"] = "averages"
    sd: Array | None = None
    counts: Array | None = None
    unit: str = ""
    chance: float | None = None
    channels: tuple[str, ...] = ()
    info: Any = None
    rows: Rows | None = None
    noise_sd: Array | None = None
    notes: tuple[str, ...] = ()
    combine: str = "mean"
    band: tuple[float, float] | None = None
    against_baseline: bool = False
    baseline: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        axes = "(n_curves, n_times)" if self.rows is None else "(n_curves, n_rows, n_times)"
        rows = () if self.rows is None else (len(self.rows.labels),)
        shape = (len(self.design), *rows, len(self.times))
        check_size(shape)
        object.__setattr__(self, "times", regular_times(self.times))
        expected = {"data": shape, "sd": shape, "counts": shape[:1], "noise_sd": shape[:-1]}
        for name, wanted in expected.items():
            values = getattr(self, name)
            if values is not None and np.shape(values) != wanted:
                raise ValueError(
                    f"{name} has shape {np.shape(values)}, but the design and the times, "
                    f"{axes}, call for {wanted}."
                )
        if not shape[0]:
            raise ValueError("There are no curves.")
        if not {"subject", "condition"} <= set(self.design.columns):
            raise ValueError("design needs the columns 'subject' and 'condition'.")
        if self.level not in ("trials", "averages"):
            raise ValueError(f"level must be 'trials' or 'averages'; got {self.level!r}.")
        if self.sd is not None and (self.sd < 0).any():
            raise ValueError("A standard deviation is negative.")
        if self.counts is not None and not ((self.counts >= 1) & (self.counts % 1 == 0)).all():
            raise ValueError("Trial counts must be whole numbers of at least 1.")
        infinite = np.isinf(self.data).reshape(shape[0], -1).any(axis=1)
        if infinite.any():
            raise ValueError(
                f"The data of participant {listing(self.design['subject'][infinite].unique())} "
                "hold infinite values. Mark missing samples with NaN."
            )

    @property
    def subjects(self) -> tuple[str, ...]:
        """The participants' names, in order."""
        return tuple(self.design["subject"].unique())

    @property
    def conditions(self) -> tuple[str, ...]:
        """The conditions' names, in order."""
        return tuple(self.design["condition"].unique())

    def __repr__(self) -> str:
        n_subjects = len(self.subjects)
        parts = ["1 participant" if n_subjects == 1 else f"{n_subjects} participants"]
        level = self.level if len(self.design) > 1 else self.level.removesuffix("s")
        parts.append(f"{len(self.design)} {level}")
        if any(self.conditions):
            parts.append(f"conditions {listing(self.conditions, 4)}")
        if self.rows is not None:
            parts.append(f"{len(self.rows.labels)} rows ({self.rows.kind})")
        elif self.channels:
            parts.append(f"at {listing(self.channels, 4)}")
        if self.chance is not None:
            parts.append(f"chance {self.chance:g}")
        first, last = 1e3 * self.times[[0, -1]]
        parts.append(f"{first:.0f} to {last:.0f} ms ({len(self.times)} samples)")
        return f"<TimeCourses | {', '.join(parts)}>"

    def to_data_frame(self) -> pd.DataFrame:
        """Return the long form, with a row per curve and time.

        Returns
        -------
        frame : DataFrame
            The columns of ``design``; ``trial``, for trials; a map's rows, under the name of
            their kind; ``time`` in seconds; ``value`` in SI units; and ``sd`` and ``count`` where
            they are known. A predictor with one of these names gets the suffix ``_predictor``.
            ``from_data_frame(frame, value="value")`` reads it back.
        """
        taken = ["trial", "time", "value", "sd", "count", *([self.rows.kind] if self.rows else [])]
        design = self.design.rename(columns={name: f"{name}_predictor" for name in taken})
        if self.level == "trials":
            design.insert(2, "trial", design.groupby("subject", sort=False).cumcount())
        each = self.data[0].size
        frame = design.iloc[np.repeat(np.arange(len(design)), each)].reset_index(drop=True)
        if self.rows is not None:
            frame[self.rows.kind] = np.tile(self.rows.labels.repeat(len(self.times)), len(design))
        frame["time"] = np.tile(self.times, len(frame) // len(self.times))
        frame["value"] = self.data.flatten()
        if self.sd is not None:
            frame["sd"] = self.sd.flatten()
        if self.counts is not None:
            frame["count"] = self.counts.repeat(each)
        frame.attrs = {"unit": self.unit, "chance": self.chance}
        return frame
