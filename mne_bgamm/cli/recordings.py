"""A group's Epochs or Evokeds from FIF files, one per participant."""

import re
from pathlib import Path
from typing import Any

import mne

from ..data.checks import listing
from ..data.participants import distinct_names


def is_fif(path: Path) -> bool:
    """Tell a FIF file by its name."""
    return path.name.lower().endswith((".fif", ".fif.gz"))


def _read_fif(path: Path) -> Any:
    errors = []
    for read in (mne.read_evokeds, mne.read_epochs):
        options = {"preload": False} if read is mne.read_epochs else {}
        try:
            if content := read(path, verbose="error", **options):
                return content
        except Exception as error:  # a damaged file fails in many ways
            errors.append(str(error))
    raise ValueError(f"{path} holds neither Evokeds nor Epochs that can be read: {errors[-1:]}")


def _participant_names(paths: list[Path]) -> list[str]:
    distinct_names([path.resolve() for path in paths], len(paths), "The files")
    names = [re.sub(r"([-_](ave|epo))?\.fif(\.gz)?$", "", path.name) for path in paths]
    return names if len(set(names)) == len(names) else [str(path) for path in paths]


def read_fif_files(paths: list[Path], groups: list[str] | None) -> tuple[Any, Any]:
    """Return the data as the entry points take them, and the groups by participant."""
    if groups is not None and len(groups) != len(paths):
        raise ValueError(f"There are {len(paths)} files, but {len(groups)} groups: give one each.")
    names = _participant_names(paths)
    contents = dict(zip(names, map(_read_fif, paths), strict=True))
    averaged = [name for name, content in contents.items() if isinstance(content, list)]
    if 0 < len(averaged) < len(names):
        raise ValueError(f"Only {listing(averaged)} hold Evokeds, and the others Epochs.")
    data: dict[str, Any] = {} if averaged else contents
    conditions = []
    for name, content in contents.items():
        if not averaged:
            conditions.append(set(content.event_id))
            continue
        evokeds = [evoked for evoked in content if evoked.kind == "average"]
        comments = [evoked.comment for evoked in evokeds]
        conditions.append(set(distinct_names(comments, len(evokeds), f"The comments of {name}")))
        for evoked in evokeds:
            data.setdefault(evoked.comment, {})[name] = evoked
    everyone = set.union(*conditions)
    if groups is None and max(map(len, conditions)) == 1 < len(everyone) <= len(names) / 2:
        raise ValueError(
            f"Each file is taken for a participant, but each holds one of "
            f"{listing(sorted(everyone))}. Save a participant's conditions in one file; for "
            "different people, give --groups."
        )
    return data, None if groups is None else dict(zip(names, groups, strict=True))
