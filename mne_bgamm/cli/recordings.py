"""A group's Epochs, Evokeds or their power, from MNE's files or EEGLAB's datasets."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import mne

from ..data.checks import listing
from ..data.participants import distinct_names
from ..data.readers import is_tfr
from .file_names import InputFile, check_one_each

_FIF_CONTENTS = {
    "raw": "a continuous recording",
    "ica": "an ICA",
    "cov": "a covariance",
    "forward": "a forward model",
    "inverse": "an inverse operator",
    "src": "a source space",
    "events": "events",
}


def read_fif(path: Path) -> Any:
    """Return a file's Epochs, or the list of its averages."""
    errors = []
    for read in (mne.read_evokeds, mne.read_epochs):
        options = {"preload": False} if read is mne.read_epochs else {}
        try:
            content = read(path, verbose="error", **options)
        except Exception as error:  # a damaged file fails in many ways
            errors.append(str(error))
            continue
        if isinstance(content, list):
            content = [evoked for evoked in content if evoked.kind == "average"]
        if content:
            return content
    with mne.use_log_level("error"):
        held = _FIF_CONTENTS.get(mne.what(path))
    if held:
        raise ValueError(f"{path} holds {held}, not Epochs or Evokeds.")
    raise ValueError(f"{path} holds neither Evokeds nor Epochs that can be read: {errors[-1:]}")


def read_tfr(path: Path) -> Any:
    """Return a file's time-frequency trials, or the list of its averages."""
    try:
        content = mne.time_frequency.read_tfrs(path, verbose="error")
    except Exception as error:  # MNE asks for h5io, and a damaged file fails in many ways
        raise ValueError(f"{path} can't be read as time-frequency data: {error}") from error
    parts = content if isinstance(content, list) else [content]
    if not any(hasattr(part, "events") for part in parts):
        return parts
    if len(parts) > 1:
        raise ValueError(f"{path} holds several sets of trials. Save them as one EpochsTFR.")
    return parts[0]


def _joined_averages(parts: list[tuple[str, Any]]) -> list[Any]:
    for condition, evokeds in parts:
        if condition and len(evokeds) == 1:
            evokeds[0].comment = condition
    return [evoked for _, evokeds in parts for evoked in evokeds]


def _joined_trials(subject: str, parts: list[tuple[str, Any]]) -> Any:
    if len(parts) == 1 and not parts[0][0]:
        return parts[0][1]
    if is_tfr(parts[0][1]):
        raise ValueError(f"Save the time-frequency trials of {subject!r} in one file.")
    codes: dict[str, int] = {}
    for condition, epochs in parts:
        old, event_id = epochs.events[:, 2].copy(), {}
        for name, code in epochs.event_id.items():
            if condition and condition not in name.split("/"):
                name = condition if len(epochs.event_id) == 1 else f"{condition}/{name}"
            event_id[name] = codes.setdefault(name, len(codes) + 1)
            epochs.events[old == code, 2] = event_id[name]
        epochs.event_id = event_id
    try:
        return mne.concatenate_epochs([epochs for _, epochs in parts], verbose="error")
    except ValueError as error:
        raise ValueError(f"The files of {subject!r} can't be joined: {error}") from error


def read_recordings(files: list[InputFile], read: Callable[[Path], Any]) -> dict[str, Any]:
    """Return the data as the entry points take them."""
    contents = [read(file.path) for file in files]
    averaged = [f.path for f, own in zip(files, contents, strict=True) if isinstance(own, list)]
    if 0 < len(averaged) < len(files):
        raise ValueError(f"Only {listing(averaged)} hold Evokeds, and the others Epochs.")
    people: dict[str, list[tuple[str, Any]]] = {}
    for file, content in zip(files, contents, strict=True):
        people.setdefault(file.subject, []).append((file.condition, content))
    data: dict[str, Any] = {}
    conditions = []
    for name, parts in people.items():
        if not averaged:
            data[name] = _joined_trials(name, parts)
            conditions.append(set(data[name].event_id))
            continue
        evokeds = _joined_averages(parts)
        comments = [evoked.comment for evoked in evokeds]
        conditions.append(set(distinct_names(comments, len(evokeds), f"The comments of {name}")))
        for evoked in evokeds:
            data.setdefault(evoked.comment, {})[name] = evoked
    if files[0].group is None:
        check_one_each(conditions)
    return data
