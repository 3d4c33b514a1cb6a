"""A file of finished tasks, from which an interrupted study resumes.

It is JSON Lines: a header, then a line per task, appended as each finishes. A kill can at worst
tear the last line, and reading runs no code.
"""

import hashlib
import json
import os
from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd

_FORMAT = "mne-bgamm checkpoint 1"


class Checkpoint:
    """The finished tasks of one study, on disk.

    Parameters
    ----------
    fname : path-like
        The file. One that exists must be a checkpoint of this same study.
    identity : dict
        By name, the data and settings that the study's numbers depend on.
    seed : int | None
        The study's seed. None takes the file's, or a fresh one.
    """

    def __init__(self, fname: Any, identity: dict[str, Any], seed: int | None) -> None:
        self.path = Path(fname).expanduser()
        self.finished: dict[str, Any] = {}
        digests = {name: fingerprint(value) for name, value in identity.items()}
        if self.path.exists() and self.path.stat().st_size:
            self.seed = self._resume(digests, seed)
        else:
            self.seed = int(np.random.default_rng().integers(2**63)) if seed is None else seed
            self._append({"format": _FORMAT, "seed": self.seed, "digests": digests})

    def _resume(self, digests: dict[str, str], seed: int | None) -> int:
        with self.path.open("rb") as file:
            header = _parse(file.readline(2**16))
            if header.get("format") != _FORMAT:
                raise FileExistsError(
                    f"{self.path} exists and is not a checkpoint. Choose another file name."
                )
            saved = header["digests"]
            changed = [name for name in digests | saved if digests.get(name) != saved.get(name)]
            if seed not in (None, header["seed"]):
                changed.append("rng")
            if changed:
                raise ValueError(
                    f"The checkpoint {self.path} is of another study, which differs in: "
                    f"{', '.join(changed)}. Choose another file name, or delete it to start again."
                )
            line = b"\n"
            for line in file:
                entry = _parse(line)
                if entry.keys() == {"task", "value"}:
                    self.finished[entry["task"]] = entry["value"]
        if not line.endswith(b"\n"):
            with self.path.open("ab") as file:
                file.write(b"\n")
        return header["seed"]

    def add(self, task: str, value: Any) -> None:
        """Record a finished task."""
        self._append({"task": task, "value": value})

    def _append(self, entry: dict[str, Any]) -> None:
        with self.path.open("ab") as file:
            file.write(json.dumps(entry).encode() + b"\n")
            file.flush()
            os.fsync(file.fileno())


def _parse(line: bytes) -> dict[str, Any]:
    """Read a line; one that is torn gives nothing, so its task is run again."""
    try:
        entry = json.loads(line)
    except ValueError:
        return {}
    return entry if isinstance(entry, dict) else {}


def fingerprint(value: Any) -> str:
    """Digest a value by its content, alike in every process (which a pickle is not)."""
    digest = hashlib.sha256()
    for piece in _pieces(value):
        digest.update(piece.encode() if isinstance(piece, str) else piece)
        digest.update(b"\0")
    return digest.hexdigest()[:32]


def _pieces(value: Any) -> Iterator[Any]:
    if isinstance(value, mne.Info):
        value = value.ch_names
    elif is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in fields(value)}
    elif isinstance(value, pd.DataFrame):
        value = {name: value[name].to_numpy() for name in value}
    elif isinstance(value, np.generic):
        value = value.item()

    if isinstance(value, np.ndarray):
        yield f"array {value.shape} {value.dtype}"
        numeric = value.dtype.kind in "biuf"
        yield np.ascontiguousarray(value).data if numeric else repr(value.tolist())
    elif isinstance(value, dict):
        yield from _pieces(sorted(value.items(), key=lambda item: repr(item[0])))
    elif isinstance(value, list | tuple):
        yield f"list {len(value)}"
        for item in value:
            yield from _pieces(item)
    else:
        yield repr(value)
