"""From arrays of shape (n_rows, n_times) and tables of windows back to MNE's containers."""

from typing import Any

import mne
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..arrays import Array
from ..data.channels import without_pending_projectors
from ..data.time_courses import Rows
from .wording import row_names, sign_word

_SOURCE_CLASSES = ("SourceEstimate", "VolSourceEstimate", "MixedSourceEstimate")
_CONVERTERS = {
    "channel": "to_evoked()",
    "frequency": "to_tfr()",
    "channel_frequency": "to_tfr()",
    "vertex": "to_stc()",
}


def _require(rows: Rows, kind: str) -> None:
    if rows.kind != kind:
        raise ValueError(
            f"{_CONVERTERS[kind]} needs a map whose rows are of kind {kind!r}, but these are "
            f"{rows.kind!r}. Use {_CONVERTERS.get(rows.kind, 'to_data_frame()')}."
        )


def _step(times: Array) -> float:
    return float(times[-1] - times[0]) / (len(times) - 1) if len(times) > 1 else 1.0


def to_evoked(values: Array, times: Array, rows: Rows, info: Any, comment: str = "") -> Any:
    """Return a map over channels as an Evoked."""
    _require(rows, "channel")
    names = [str(name) for name in rows.labels]
    if info is None:
        info = mne.create_info(names, 1 / _step(times))
    info = mne.pick_info(info, [info["ch_names"].index(name) for name in names], verbose="error")
    data, info = np.array(values, dtype=float), without_pending_projectors(info.copy())
    evoked = mne.EvokedArray(data, info, tmin=times[0], comment=comment, verbose="error")
    # EvokedArray rounds tmin to a whole sample.
    return evoked.shift_time(float(times[0]), relative=False)


def to_tfr(values: Array, times: Array, rows: Rows, info: Any, comment: str = "") -> Any:
    """Return a map over frequencies as an AverageTFR, of one channel if they were averaged."""
    each_channel = rows.kind == "channel_frequency"
    if not each_channel:
        _require(rows, "frequency")
    freqs = rows.layout["freqs"] if each_channel else rows.labels
    if not each_channel and (info is None or info["nchan"] > 1):
        kind = "misc" if info is None else info.get_channel_types()[0]
        info = mne.create_info(["mean"], 1 / _step(times), kind)
    return mne.time_frequency.AverageTFRArray(
        without_pending_projectors(info.copy()),
        np.array(values, dtype=float).reshape(-1, len(freqs), len(times)),
        times.copy(),
        np.array(freqs, dtype=float),
        nave=1,
        comment=comment,
        method=rows.layout.get("method"),
    )


def to_stc(values: Array, times: Array, rows: Rows) -> Any:
    """Return a map over vertices as a source estimate of the class that it came from."""
    _require(rows, "vertex")
    name = rows.layout.get("class", _SOURCE_CLASSES[0])
    if name not in _SOURCE_CLASSES:
        raise ValueError(f"Cannot build a {name}; only {', '.join(_SOURCE_CLASSES)}.")
    return getattr(mne, name)(
        np.array(values, dtype=float),
        [np.array(vertices) for vertices in rows.layout["vertices"]],
        tmin=float(times[0]),
        tstep=_step(times),
        subject=rows.layout.get("subject"),
    )


def to_annotations(clusters: pd.DataFrame, event_times: ArrayLike, rows: Rows | None = None) -> Any:
    """Return the windows as Annotations, once for each event."""
    events = np.atleast_1d(np.asarray(event_times, dtype=float))
    if events.ndim != 1 or not np.isfinite(events).all():
        raise ValueError(
            "event_times must be finite times in seconds, one per event. From MNE's events, use "
            "events[:, 0] / raw.info['sfreq'] - raw.first_time."
        )
    # No label of the user's comes first: MNE drops data under one that starts with "bad".
    names = [f"effect/{sign_word(sign)}" for sign in clusters["sign"]]
    channels: list[tuple[str, ...]] = [()] * len(names)
    if rows is not None:
        labels = np.array(row_names(rows))[clusters["row"].to_numpy(int)]
        if rows.kind == "channel":
            channels = [(str(label),) for label in labels]
        else:
            names = [f"{name}/{label}" for name, label in zip(names, labels, strict=True)]
        if rows.kind == "channel_frequency":
            own = rows.columns()["channel"][clusters["row"].to_numpy(int)]
            channels = [(str(name),) for name in own]
    onsets, offsets = clusters["onset"].to_numpy(float), clusters["offset"].to_numpy(float)
    return mne.Annotations(
        np.add.outer(events, onsets).ravel(),
        np.tile(offsets - onsets, len(events)),
        names * len(events),
        ch_names=channels * len(events),
    )
