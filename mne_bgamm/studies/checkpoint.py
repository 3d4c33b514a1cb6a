"""A file of finished tasks, from which an interrupted study resumes.

It is JSON Lines: a header, then a line per task, appended as each finishes. A kill can at worst
tear the last line, and reading runs no code. Each version of the package adds its own header, and
reads only its own tasks.
"""

import hashlib
import json
import os
from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd

from ..checks import warn

_FORMAT = "mne-bgamm checkpoint 1"


class Checkpoint:
    """The finished tasks of one study, on disk.

    Parameters
    ----------
    fname : path-like
        The file. One that exists must be a checkpoint of this same study.
    identity : dict
        By name, the kind of ``study``, and the data and settings that its numbers depend on.
    seed : int | None
        The study's seed. None takes the file's, or a fresh one.
    """

    def __init__(self, fname: Any, identity: dict[str, Any], seed: int | None) -> None:
        self.path = Path(fname).expanduser()
        self.finished: dict[str, Any] = {}
        self._version = version("mne-bgamm")
        identity = {**identity, "version": self._version}
        digests = {name: fingerprint(value) for name, value in identity.items()}
        if self.path.exists() and self.path.stat().st_size:
            self._resume(digests, seed)
        else:
            self.seed = int(np.random.default_rng().integers(2**63)) if seed is None else seed
            self._add_header(digests)

    def _resume(self, digests: dict[str, str], seed: int | None) -> None:
        entries, torn = self._read()
        first, mine = entries[0], digests["version"]
        headers = (entry for entry in entries if entry.get("format") == _FORMAT)
        own = next((header for header in headers if header["digests"]["version"] == mine), None)
        # Versions digest the same data and settings differently, so only the kind can be compared.
        saved = own["digests"] if own else digests | {"study": first["digests"]["study"]}
        changed = [name for name in digests | saved if digests.get(name) != saved.get(name)]
        self.seed = first["seed"]
        if seed not in (None, self.seed):
            changed.append("rng")
        if changed:
            raise ValueError(
                f"The checkpoint {self.path} is of another study, which differs in: "
                f"{', '.join(changed)}. Choose another file name, or delete it to start again."
            )
        if own is None:
            warn(
                f"The checkpoint {self.path} is from another version of mne-bgamm, whose numbers "
                f"may differ. Its lines are kept, and its tasks are run again with {self._version}."
            )
        if torn:
            with self.path.open("ab") as file:
                file.write(b"\n")
        if own is None:
            self._add_header(digests)
            return
        # Version 0.1 did not mark its tasks, and resumed only files that it had begun.
        unmarked = self._version if own is first else None
        for entry in entries:
            if {"task", "value"} <= entry.keys() and entry.get(
                "version", unmarked
            ) == self._version:
                self.finished[entry["task"]] = entry["value"]

    def _read(self) -> tuple[list[dict[str, Any]], bool]:
        """Return every line, and whether the last is torn."""
        with self.path.open("rb") as file:
            lines = [file.readline(2**16)]
            if _parse(lines[0]).get("format") != _FORMAT:
                raise FileExistsError(
                    f"{self.path} exists and is not a checkpoint. Choose another file name."
                )
            lines += file
        return [_parse(line) for line in lines], not lines[-1].endswith(b"\n")

    def add(self, task: str, value: Any) -> None:
        """Record a finished task."""
        self._append({"version": self._version, "task": task, "value": value})

    def _add_header(self, digests: dict[str, str]) -> None:
        self._append({"format": _FORMAT, "seed": self.seed, "digests": digests})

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
