"""One HDF5 file format for every result: versioned, atomic and without pickle."""

import json
import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, partial
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeAlias, TypeVar
from uuid import uuid4

import h5py
import numpy as np

from ..arrays import Array
from .encoding import Decoder, Encoder, UnknownClassError

FORMAT = "mne-bgamm"
FORMAT_VERSION = 1

# MIGRATIONS[n] rewrites the manifest of version n as that of version n + 1. A new field with a
# default needs none; a field that is renamed, removed or changes its meaning does.
MIGRATIONS: dict[int, Callable[[dict[str, Any]], dict[str, Any]]] = {}

FileName: TypeAlias = str | os.PathLike[str]
Kind = TypeVar("Kind")

_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_DAMAGE = (OSError, RuntimeError, LookupError, TypeError, ValueError, AttributeError)


def write(result: Any, fname: FileName, *, overwrite: bool = False) -> None:
    """Write a result's dataclass, so that the file is either whole or as it was before."""
    path = Path(fname).expanduser()
    _check_target(path, overwrite)
    path = path.resolve()  # Write through a symbolic link, not over it.
    encoder = Encoder()
    manifest = json.dumps(encoder.encode(result, "data"), allow_nan=False)
    draft = path.with_name(f".{uuid4().hex}.part")
    # What replaces a file that may be private is private until it takes that file's mode.
    draft.touch(0o600 if path.exists() else 0o666, exist_ok=False)
    try:
        # From HDF5 1.10 on, the file's own bookkeeping has checksums too.
        with h5py.File(draft, "w", libver=("v110", "v110")) as file:
            file.attrs["format"] = np.bytes_(FORMAT)
            file.attrs["format_version"] = FORMAT_VERSION
            file.attrs["kind"] = np.bytes_(type(result).__name__)
            file.attrs["written_by"] = np.bytes_(version("mne-bgamm"))
            arrays = {"manifest": np.frombuffer(manifest.encode(), np.uint8), **encoder.arrays}
            for name, array in arrays.items():
                checked = {"chunks": array.shape, "fletcher32": True}
                if array.nbytes > 1 << 24:
                    checked["chunks"] = True
                file.create_dataset(name, data=array, **(checked if array.size > 1 else {}))
        with open(draft, "rb+") as stream:
            os.fsync(stream.fileno())
        _check_target(path, overwrite)  # Another process may have been quicker.
        copy_permissions(path, draft)
        os.replace(draft, path)
    finally:
        draft.unlink(missing_ok=True)


def copy_permissions(path: Path, draft: Path) -> None:
    """Give a finished file the mode and group of any that it is to replace."""
    if path.exists():
        if hasattr(os, "chown"):
            with suppress(OSError):  # Only a member can give a file to a group.
                os.chown(draft, -1, path.stat().st_gid)
        with suppress(OSError):  # Some file systems have no modes.
            shutil.copymode(path, draft)


def _check_target(path: Path, overwrite: bool) -> None:
    if path.is_dir():
        raise IsADirectoryError(f"{path} is a folder. Give a file name, such as 'onset.h5'.")
    if path.exists() and not overwrite:
        raise FileExistsError(f"{path} exists. Pass overwrite=True to replace it.")
    if not path.parent.is_dir():
        raise FileNotFoundError(f"The folder {path.parent} does not exist. Create it first.")


def read(fname: FileName, expected: type[Kind]) -> Kind:
    """Read a result, which must be an instance of ``expected``."""
    path = Path(fname).expanduser()
    with open(path, "rb") as stream:
        start = stream.read(len(_SIGNATURE))
    if not _SIGNATURE.startswith(start):
        raise ValueError(f"{path} is not an mne-bgamm result: it is not an HDF5 file.")
    with _naming_damage(path):
        file = h5py.File(path, "r")
    with file:
        written_as = _format_version(file, path)
        with _naming_damage(path):
            manifest = json.loads(_array(file, "manifest").tobytes())
            for step in range(written_as, FORMAT_VERSION):
                manifest = MIGRATIONS[step](manifest)
            result = Decoder(cache(partial(_array, file))).decode(manifest)
    if not isinstance(result, expected):
        raise ValueError(
            f"{path} holds a result of kind {type(result).__name__}, not {expected.__name__}. "
            "Open it with read_result."
        )
    return result


def _format_version(file: h5py.File, path: Path) -> int:
    with _naming_damage(path):
        name = file.attrs.get("format")
    if not isinstance(name, bytes) or name != FORMAT.encode():
        raise ValueError(
            f"{path} is not an mne-bgamm result: it is an HDF5 file from another program."
        )
    with _naming_damage(path):
        number = int(file.attrs["format_version"])
    if number > FORMAT_VERSION:
        raise ValueError(
            f"{path} has format version {number}, newer than this mne-bgamm reads (up to "
            f"{FORMAT_VERSION}). Upgrade with 'pip install --upgrade mne-bgamm'."
        )
    return number


def _array(file: h5py.File, name: str) -> Array:
    """Read an array, which must lie in the file itself, so that no file outgrows its size."""
    stored = file[name]
    if stored.file != file or stored.external or stored.is_virtual:
        raise ValueError(f"{name} points outside the file")
    if stored.nbytes > file.id.get_filesize():
        raise ValueError(f"{name} is larger than the file")
    return np.asarray(stored[()])


@contextmanager
def _naming_damage(path: Path) -> Iterator[None]:
    try:
        yield
    except UnknownClassError as error:
        raise ValueError(
            f"{path} holds {error}, which this mne-bgamm does not know. If a newer one wrote "
            "it, upgrade with 'pip install --upgrade mne-bgamm'."
        ) from error
    except BlockingIOError as error:
        raise OSError(f"{path} is locked by another program. Close it there first.") from error
    except _DAMAGE as error:
        raise ValueError(
            f"{path} is truncated or damaged ({error}). Copy it again, or save the result anew."
        ) from error
