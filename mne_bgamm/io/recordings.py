"""A group's Epochs, Evokeds or their power, from each participant's files."""

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import mne
import pandas as pd

from ..data.checks import listing
from ..data.deferred import DeferredEpochs
from ..data.participants import distinct_names
from ..data.readers import is_tfr
from .damage import naming_damage
from .file_names import InputFile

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
        except MemoryError:
            raise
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
    with naming_damage(f"{path} can't be read as time-frequency data"):
        content = mne.time_frequency.read_tfrs(path, verbose="error")
    parts = content if isinstance(content, list) else [content]
    if not any(hasattr(part, "events") for part in parts):
        return parts
    if len(parts) > 1:
        raise ValueError(f"{path} holds several sets of trials. Save them as one EpochsTFR.")
    if parts[0].data.ndim > 4:
        raise ValueError(f"The TFR in {path} has tapers. Use output='power'.")
    return parts[0]


def _joined_averages(parts: list[tuple[str, Any]]) -> list[Any]:
    for condition, evokeds in parts:
        if condition and len(evokeds) == 1 and not _is_spelt_as(evokeds[0].comment, condition):
            evokeds[0].comment = condition
    return [evoked for _, evokeds in parts for evoked in evokeds]


def _is_spelt_as(comment: str | None, condition: str) -> bool:
    """Tell a comment with tags, such as ``face/left``, whose file is named without its slashes."""
    return "/" in (comment or "") and re.sub(r"[/_\- ]", "", comment or "") == condition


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
    if len(parts) == 1:
        return parts[0][1]
    if len({tuple(() if e.metadata is None else e.metadata) for _, e in parts}) > 1:
        columns = dict.fromkeys(c for _, e in parts if e.metadata is not None for c in e.metadata)
        for _, epochs in parts:  # MNE joins only those whose metadata are alike.
            own = epochs.metadata
            own = pd.DataFrame(index=range(len(epochs.events))) if own is None else own
            with mne.use_log_level("error"):
                epochs.metadata = own.reindex(columns=list(columns))
    try:
        return mne.concatenate_epochs([epochs for _, epochs in parts], verbose="error")
    except ValueError as error:
        raise ValueError(f"The files of {subject!r} can't be joined: {error}") from error


def _read_participant(files: list[InputFile], read: Callable[[Path], Any]) -> Any:
    """Return one participant's trials, or the list of their averages."""
    parts = [(file.condition, read(file.path)) for file in files]
    _check_one_kind(files, [isinstance(content, list) for _, content in parts])
    if isinstance(parts[0][1], list):
        return _joined_averages(parts)
    return _joined_trials(files[0].subject, parts)


def _check_one_kind(files: list[InputFile], are_averages: list[bool]) -> None:
    if any(are_averages) and not all(are_averages):
        averaged = [file.path for file, own in zip(files, are_averages, strict=True) if own]
        raise ValueError(f"Only {listing(averaged)} hold Evokeds, and the others Epochs.")


def read_recordings(
    files: list[InputFile], read: Callable[[Path], Any], preload: bool = False
) -> dict[str, Any]:
    """Return ``{participant: epochs}``, or ``{condition: {participant: evoked}}``.

    Without ``preload``, a group's trials are read again when they are analysed.
    """
    people: dict[str, list[InputFile]] = {}
    for file in files:
        people.setdefault(file.subject, []).append(file)
    contents = {}
    for name, own in people.items():
        content = _read_participant(own, read)
        is_lazy = isinstance(content, mne.BaseEpochs) and not content.preload
        if is_lazy and preload:
            with mne.use_log_level("error"):
                content.load_data()
        elif not (is_lazy or preload or isinstance(content, list)) and len(people) > 1:
            content = DeferredEpochs(name, content, partial(_read_participant, own, read))
            content.free_last_read()
        contents[name] = content
    are_averages = [isinstance(contents[file.subject], list) for file in files]
    _check_one_kind(files, are_averages)
    if not are_averages[0]:
        return contents
    data: dict[str, Any] = {}
    for name, evokeds in contents.items():
        comments = [evoked.comment or "" for evoked in evokeds]
        distinct_names(comments, len(evokeds), f"The comments of {name}")
        for comment, evoked in zip(comments, evokeds, strict=True):
            data.setdefault(comment, {})[name] = evoked
    return data
