"""Epochs from an EEGLAB dataset, named by the events that they are locked to."""

import re
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd

from ..arrays import Array
from ..data.rejections import MARKED
from .damage import naming_damage
from .matlab import as_list, per_element, read_variables, scalar_of, stated_types, text_of

_WHAT = "an EEGLAB dataset"
_FIELDS = ("trials", "epoch", "reject", "chanlocs")
_BINS = re.compile(r"B(\d+(?:,\d+)*)\(.*\)")
_MARKS = re.compile(r"(ica)?rej(manual|thresh|const|jp|kurt|freq|global)")
_BOUNDARIES = {"boundary", "-99"}
_ARTIFACT_FLAGS = 0xFF  # The other eight of ERPLAB's flags are the user's own.
_OF_ERPLAB = {"bini", "bepoch", "binlabel", "enable", "item"}
_BOOKKEEPING = {"", "type", "latency", "urevent", "epoch"}

# For each field of ``EEG.epoch``, without its prefix, a value per event of one epoch.
Events = dict[str, list[Any]]


def _header(path: Path) -> dict[str, Any]:
    """Read what MNE's Epochs leave out: the events' fields, and marks for rejection."""
    dataset = read_variables(path, ["EEG", *_FIELDS], _WHAT)
    while isinstance(dataset, dict) and "EEG" in dataset:
        dataset = dataset["EEG"]
    if not isinstance(dataset, dict) or scalar_of(dataset.get("trials")) is None:
        raise ValueError(f"{path} is a MATLAB file, but holds no single EEGLAB dataset.")
    return {name: dataset.get(name) for name in _FIELDS}


def _events(epoch: Any, n_trials: int) -> list[Events]:
    fields = epoch if isinstance(epoch, dict) else {}
    columns = {name.removeprefix("event"): per_element(fields[name], n_trials) for name in fields}
    return [{name: as_list(own[at]) for name, own in columns.items()} for at in range(n_trials)]


def _at_zero(events: Events) -> Events:
    """Keep the values of the events nearest time zero, and those of the epoch as a whole."""
    latencies = [scalar_of(cell) for cell in events.get("latency", [])]
    away = np.abs(np.array(latencies or [0] * len(events.get("type", [])), float))
    nearest = np.flatnonzero(away == np.fmin.reduce(away, initial=np.inf))
    return {
        name: [cells[at] for at in nearest] if len(cells) == len(away) else [cells]
        for name, cells in events.items()
    }


def _name(locking: Events) -> str:
    """Name an epoch by its time-locking events; ERPLAB's ``B1,3(21)`` gains a tag per bin."""
    tags = [tag for tag in map(text_of, locking.get("type", [])) if tag]
    bins = [n for tag in tags if (match := _BINS.fullmatch(tag)) for n in match[1].split(",")]
    return "/".join(dict.fromkeys([*tags, *(f"B{number}" for number in bins)])) or "unknown"


def _is_erplabs(locking: Events) -> bool:
    return not _OF_ERPLAB.isdisjoint(locking) or bool(_BINS.search(_name(locking)))


def _metadata(locking: list[Events]) -> pd.DataFrame | None:
    """Tabulate the other fields of the time-locking events."""
    skipped = _BOOKKEEPING | ({*_OF_ERPLAB, "flag"} if _is_erplabs(locking[0]) else set())
    rows = [
        {
            name: next((value for value in map(scalar_of, cells) if value is not None), np.nan)
            for name, cells in events.items()
            if name not in skipped
        }
        for events in locking
    ]
    table = pd.DataFrame(rows).dropna(axis=1, how="all").sort_index(axis=1)
    return table if table.size else None


def _is_invalid(events: Events, locking: Events) -> bool:
    """Tell an epoch with a break in the recording, a disabled event or an artifact flag."""
    if not _BOUNDARIES.isdisjoint(text_of(kind).lower() for kind in events.get("type", [])):
        return True
    if -1 in map(scalar_of, events.get("enable", [])):
        return True
    flags = [scalar_of(flag) for flag in locking.get("flag", []) if _is_erplabs(locking)]
    flagged = any(isinstance(flag, float) and flag % (_ARTIFACT_FLAGS + 1) > 0 for flag in flags)
    return flagged or 0 in map(scalar_of, locking.get("enable", [])[:1])


def _marked(reject: Any, n_trials: int) -> Array:
    """Join the marks of every test. ERPLAB reads each field that has a twin by channel, too."""
    marked = np.zeros(n_trials, bool)
    for name, marks in reject.items() if isinstance(reject, dict) else ():
        if _MARKS.fullmatch(name) or f"{name}E" in reject:
            at = np.flatnonzero(np.nan_to_num(np.asarray(marks, float)))
            if at.size and np.size(marks) > n_trials:
                raise ValueError(
                    f"EEG.reject.{name} has marks for {np.size(marks)} epochs, but there are "
                    f"{n_trials}. Clear the marks, or make them again"
                )
            marked[at] = True
    return marked


def read_eeglab(path: Path) -> Any:
    """Return a dataset's Epochs, without those that are marked for rejection."""
    header = _header(path)
    if (n_trials := int(scalar_of(header["trials"]))) <= 1:
        raise ValueError(
            f"{path} is a continuous EEGLAB dataset, or one average. Extract its epochs first."
        )
    with naming_damage(f"{path} is not {_WHAT} that can be read"):
        everything = _events(header["epoch"], n_trials)
        locking = [_at_zero(events) for events in everything]
        marked = _marked(header["reject"], n_trials) | list(map(_is_invalid, everything, locking))
        names = [_name(events) for events in locking]
        event_id = {name: code for code, name in enumerate(dict.fromkeys(names), 1)}
        events = np.array([[trial, 0, event_id[name]] for trial, name in enumerate(names)])
        epochs = mne.read_epochs_eeglab(path, events, event_id, verbose="error")
    if marked.all():
        raise ValueError(f"Every epoch of {path} is marked for rejection.")
    stated = stated_types(header["chanlocs"], len(epochs.ch_names))
    channels = zip(epochs.ch_names, epochs.get_channel_types(), stated, strict=True)
    types = {name: kind for name, as_read, kind in channels if as_read == "eeg" != kind}
    with mne.use_log_level("error"):
        epochs.set_channel_types(types, on_unit_change="ignore")
        epochs.metadata = _metadata(locking)
        return epochs.drop(marked, reason=MARKED) if marked.any() else epochs
