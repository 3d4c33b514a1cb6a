"""MATLAB files of any version, and the channels that EEGLAB and ERPLAB describe in them."""

import warnings
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pymatreader

from ..arrays import Array
from ..data.channel_names import type_by_name
from ..data.checks import SAME_TIME, regular_times
from ..data.participants import as_text
from .damage import naming_damage

MICROVOLT = 1e-6
_HEAD_RADIUS = 0.095  # in metres, as in MNE's standard montages


def variable_shapes(path: Path) -> dict[str, tuple[int, ...]]:
    """List a file's variables without loading them."""
    with naming_damage(f"{path} is not a MATLAB file that can be read"):
        return {name: shape for name, shape, _ in pymatreader.whosmat(path)}


def read_variables(path: Path, names: list[str] | None, what: str) -> dict[str, Any]:
    """Load variables, with axes of length one dropped and an array of structs as a dict of lists.

    ``what`` the file should be is for the message, if it can't be read.
    """
    with naming_damage(f"{path} is not {what} that can be read"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of MATLAB's objects, in fields that are not used
        # FieldTrip's history can be larger than its data.
        content = pymatreader.read_mat(path, names, ignore_fields=["previous"])
    return {name: content[name] for name in sorted(content) if not name.startswith("__")}


def as_list(cells: Any) -> list[Any]:
    """Undo the unpacking of a cell array or vector that has one element."""
    return list(cells) if isinstance(cells, list) else list(np.ravel(cells))


def scalar_of(cell: Any) -> Any:
    """Return a cell's one number or text; None if it is empty or holds more."""
    while isinstance(cell, list | np.ndarray):
        if len(items := as_list(cell)) != 1:
            return None
        cell = items[0]
    if isinstance(cell, str):
        return str(cell).strip() or None
    return float(cell) if isinstance(cell, int | float | np.integer | np.floating) else None


def text_of(cell: Any) -> str:
    """Return a cell as a label; empty if it holds none."""
    return "" if (value := scalar_of(cell)) is None else as_text(value)


def per_element(field: Any, count: int) -> list[Any]:
    """List a field of an array of ``count`` structs, with None where the field is absent."""
    if count == 1:
        return [field]
    return field if isinstance(field, list) and len(field) == count else [None] * count


def stated_types(chanlocs: Any, count: int) -> list[str]:
    """Return MNE's types for EEGLAB's, which are free text such as ``HEOG`` or ``EKG``."""
    stated = chanlocs.get("type") if isinstance(chanlocs, dict) else None
    texts = [text_of(cell).lower() for cell in per_element(stated, count)]
    return ["misc" if text == "misc" else type_by_name(text) for text in texts]


def chanlocs_info(chanlocs: Any, count: int, sfreq: float) -> mne.Info:
    """Make an info of EEGLAB's ``chanlocs``, whose x points to the nose and y to the left."""
    fields = chanlocs if isinstance(chanlocs, dict) else {}
    labels = per_element(fields.get("labels"), count)
    names = [text_of(label) or f"Ch{number}" for number, label in enumerate(labels, 1)]
    info = mne.create_info(names, sfreq, stated_types(fields, count), verbose="error")
    x, y, z = (
        np.array([scalar_of(cell) for cell in per_element(fields.get(axis), count)], float)
        for axis in "XYZ"
    )
    places = np.column_stack([-y, x, z])
    radii = np.linalg.norm(places, axis=1)
    if (known := radii > 0).any():
        places *= _HEAD_RADIUS / np.median(radii[known])
        positions = dict(zip(np.array(info.ch_names)[known].tolist(), places[known], strict=True))
        montage = mne.channels.make_dig_montage(positions, coord_frame="head")
        info.set_montage(montage, on_missing="ignore", verbose="error")
    return info


def sampling_rate(times: Array) -> float:
    """Return the rate of times in seconds, without the rounding that single precision leaves."""
    times = regular_times(times)
    rate = (len(times) - 1) / np.ptp(times)
    return float(round(rate) if abs(round(rate) / rate - 1) * len(times) < SAME_TIME else rate)


def starting_at(inst: Any, first: float) -> Any:
    """Give back the first time, which MNE moves to a whole number of samples from zero."""
    if abs(inst.times[0] - first) * inst.info["sfreq"] > SAME_TIME:
        inst.shift_time(first, relative=False)
    return inst
