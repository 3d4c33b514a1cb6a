"""Trials that stay in their files until they are analysed, so that memory holds one person's."""

import gc
from collections.abc import Callable
from typing import Any

import numpy as np

# What is read of Epochs or an EpochsTFR besides their data.
_HEADER = (
    "info", "ch_names", "times", "events", "event_id", "metadata", "baseline", "drop_log", "freqs",
    "method",
)  # fmt: skip
_WORTH_FREEING = 100_000  # values; a collection takes about 0.1 s


class DeferredEpochs:
    """The header of Epochs or of an EpochsTFR, and a way to read them again.

    MNE itself can defer only a single FIF file.
    """

    events: Any

    def __init__(self, name: str, epochs: Any, read: Callable[[], Any]) -> None:
        vars(self).update({key: getattr(epochs, key) for key in _HEADER if hasattr(epochs, key)})
        self._name, self._read = name, read
        self._size = epochs.get_data(picks=[0]).size * len(epochs.ch_names)

    def __len__(self) -> int:
        return len(self.events)

    def __repr__(self) -> str:
        return f"<DeferredEpochs | {len(self)} trials of {self._name}; load() returns MNE's object>"

    def free_last_read(self) -> None:
        """Free the last participant's data, which MNE's readers leave in reference cycles."""
        if self._size > _WORTH_FREEING:
            gc.collect()

    def load(self) -> Any:
        """Read the files, and return MNE's object. Nothing is kept."""
        self.free_last_read()
        epochs = self._read()
        if not np.array_equal(epochs.events, self.events):
            raise ValueError(f"The files of {self._name!r} changed since they were first read.")
        return epochs
