"""One participant's trials, from Epochs or from an array."""

from typing import Any, NamedTuple

import mne
import numpy as np
import pandas as pd

from ..arrays import Array
from ..data.channel_weights import channel_weights
from ..data.deferred import DeferredEpochs
from ..data.epochs import read_epochs


class Trials(NamedTuple):
    """Data of shape (n_trials, n_channels, n_times), and the labels that came with them."""

    data: Array
    channels: tuple[str, ...]
    times: Array | None = None
    table: pd.DataFrame | None = None
    info: Any = None
    unit: str = ""
    notes: tuple[str, ...] = ()
    baseline: tuple[float, float] | None = None


def read_trials(data: Any, picks: Any, times: Any = None) -> Trials:
    """Read Epochs, or an array (trial, [channel,] time); without channels it has no names."""
    if isinstance(data, mne.BaseEpochs | DeferredEpochs):
        if times is not None:
            raise ValueError("times is for arrays: Epochs have their own.")
        courses = read_epochs(data, picks=picks, as_map=not channel_weights(picks), adjacency=False)
        table = courses.design.drop(columns="subject")
        return Trials(
            courses.data.reshape(len(table), -1, len(courses.times)),
            courses.channels,
            courses.times,
            table,
            courses.info,
            courses.unit,
            courses.notes,
            courses.baseline,
        )
    if picks is not None:
        raise ValueError("picks is for Epochs. Index an array yourself.")
    is_group = isinstance(data, list | tuple) and any(hasattr(item, "info") for item in data)
    if is_group or np.asarray(data).dtype.kind not in "biuf":
        raise TypeError(
            "The data must be one participant's Epochs, or real numbers of shape (n_trials, "
            f"[n_channels,] n_times); got {type(data).__name__}. For a group, call this on each."
        )
    values = np.asarray(data, dtype=float)
    if values.ndim not in (2, 3) or not values.size:
        raise ValueError(
            f"The data must have shape (n_trials, [n_channels,] n_times); got {values.shape}."
        )
    if np.isinf(values).any() or np.isnan(values).all():
        raise ValueError("The data are infinite or all missing. Mark only bad samples, with NaN.")
    if times is not None:
        times = np.array(times, dtype=float)
        if times.shape != values.shape[-1:]:
            raise ValueError(f"times must have shape {values.shape[-1:]}; got {times.shape}.")
    if values.ndim == 2:
        return Trials(values[:, None], (), times)
    return Trials(values, tuple(map(str, range(values.shape[1]))), times)
