"""Epochs from an EEGLAB dataset, named by the events that they are locked to."""

import re
from pathlib import Path
from typing import Any

import mne
import numpy as np
from scipy.io import loadmat

from ..checks import warn
from ..data.participants import as_text

_FIELDS = ("trials", "epoch", "reject")
_BINS = re.compile(r"B(\d+(?:,\d+)*)\(.*\)")


def _header(path: Path) -> dict[str, Any]:
    """Read what MNE's Epochs leave out: the events' latencies, and marks for rejection."""
    try:
        with path.open("rb") as file:
            content = loadmat(file, variable_names=["EEG", *_FIELDS], simplify_cells=True)
    except NotImplementedError:
        raise ValueError(
            f"{path} is an EEGLAB dataset in MATLAB's format 7.3. Turn that off in EEGLAB's "
            "preferences and save it again, or convert it to FIF with mne.read_epochs_eeglab."
        ) from None
    except Exception as error:  # a damaged file fails in many ways
        raise ValueError(f"{path} is not an EEGLAB dataset that can be read: {error}") from error
    dataset = content.get("EEG", content)
    if not isinstance(dataset, dict) or "trials" not in dataset:
        raise ValueError(f"{path} is a MATLAB file, but holds no single EEGLAB dataset.")
    return {name: dataset.get(name, ()) for name in _FIELDS}


def _name(epoch: dict[str, Any]) -> str:
    """Name an epoch by its events nearest time zero; ERPLAB's ``B1,3(21)`` gains a tag per bin."""
    kinds = np.atleast_1d(np.array(epoch["eventtype"], object))
    away = np.abs(np.atleast_1d(epoch.get("eventlatency", np.zeros(len(kinds)))).astype(float))
    tags = [as_text(kind).strip() for kind in kinds[away == away.min(initial=np.inf)]]
    bins = [n for tag in tags if (match := _BINS.fullmatch(tag)) for n in match[1].split(",")]
    return "/".join(dict.fromkeys([*tags, *(f"B{number}" for number in bins)])) or "unknown"


def read_eeglab(path: Path) -> Any:
    """Return a dataset's Epochs, without those that are marked for rejection."""
    header = _header(path)
    if header["trials"] <= 1:
        raise ValueError(
            f"{path} is a continuous EEGLAB dataset, or one average. Extract its epochs first."
        )
    try:
        names = [_name(epoch) for epoch in header["epoch"]] or ["unknown"] * int(header["trials"])
        event_id = {name: code for code, name in enumerate(dict.fromkeys(names), 1)}
        events = np.array([[trial, 0, event_id[name]] for trial, name in enumerate(names)])
        epochs = mne.read_epochs_eeglab(path, events, event_id, verbose="error")
    except Exception as error:
        raise ValueError(f"{path} is not an EEGLAB dataset that can be read: {error}") from error
    marks = header["reject"].get("rejmanual", ()) if isinstance(header["reject"], dict) else ()
    if np.size(marks) == len(epochs) and np.any(marks):
        if np.all(marks):
            raise ValueError(f"Every epoch of {path} is marked for rejection.")
        warn(f"{path}: left out {np.count_nonzero(marks)} epochs that are marked for rejection.")
        epochs.drop(np.flatnonzero(marks), verbose="error")
    return epochs
