"""Evokeds or Epochs from FieldTrip's structures.

MNE's own readers need the recording's info, and start every average at time zero.
"""

import re
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd

from ..arrays import Array
from ..data.checks import listing
from ..data.participants import as_text
from .damage import naming_damage
from .matlab import MICROVOLT, as_list, read_variables, sampling_rate, starting_at, text_of

_TYPES = {"megmag": "mag", "meggrad": "mag", "megaxial": "mag", "megplanar": "grad"}
_TYPES |= {"eeg": "eeg", "eog": "eog", "ecg": "ecg", "emg": "emg", "trigger": "stim"}
_SCALES = {"V": 1.0, "mV": 1e-3, "uV": 1e-6, "T": 1.0, "fT": 1e-15, "T/m": 1.0, "T/cm": 100.0}
_SCALES |= {"fT/cm": 1e-13, "fT/mm": 1e-12}
# No EEG in volts is as large as the first, or as small as the second.
_MOST_VOLTS, _MOST_TESLAS = 1e-2, 1e-9


def _is_structure(value: Any) -> bool:
    return isinstance(value, dict) and {"label", "time"} <= set(value)


def _stated(structure: dict[str, Any], field: str) -> dict[str, str]:
    """Read what the header and the sensors' descriptions say of each channel."""
    stated: dict[str, str] = {}
    for source in (structure.get(name) for name in ("hdr", "elec", "grad")):
        if isinstance(source, dict) and {"label", field} <= set(source):
            labels, values = (map(text_of, as_list(source[key])) for key in ("label", field))
            stated |= dict(zip(labels, values, strict=False))
    return stated


def _type(name: str, stated: str, size: float) -> str:
    if stated in _TYPES:
        return _TYPES[stated]
    if stated.startswith("ref"):
        return "ref_meg"
    if re.fullmatch(r"MEG ?\d{3}[23](\+\d{4})?", name):  # Neuromag's planar gradiometers
        return "grad"
    return "mag" if size < _MOST_TESLAS else "eeg"


def _in_si(structure: dict[str, Any], data: Array) -> tuple[mne.Info, Array]:
    """Describe the channels of data of shape (n, n_channels, n_times), and scale them to SI units.

    FieldTrip keeps the units of the recording, and need not say what they are.
    """
    names = [text_of(label) for label in as_list(structure["label"])]
    types, units = _stated(structure, "chantype"), _stated(structure, "chanunit")
    sizes = np.nan_to_num(np.fmax.reduce(np.abs(data[:10]), axis=(0, 2)))
    usual = float(np.median(sizes[sizes > 0])) if sizes.any() else 1.0
    kinds = [
        _type(name, types.get(name, ""), size or usual)
        for name, size in zip(names, sizes, strict=True)
    ]
    is_meg = np.isin(kinds, ("mag", "grad", "ref_meg"))
    electric = sizes[~is_meg & (sizes > 0)]
    # An electrode's stated unit is that of its forward model, so the values decide.
    volt = MICROVOLT if electric.size and np.median(electric) > _MOST_VOLTS else 1.0
    scales = np.where(is_meg, [_SCALES.get(units.get(name, ""), 1.0) for name in names], volt)
    data *= scales[:, None]
    return mne.create_info(names, sampling_rate(_times(structure)), kinds, verbose="error"), data


def _times(structure: dict[str, Any]) -> Array:
    times = structure["time"]
    if not isinstance(times, list):
        return np.ravel(times).astype(float)
    if any(np.shape(own) != np.shape(times[0]) or not np.allclose(own, times[0]) for own in times):
        raise ValueError("its trials differ in their times. Run ft_timelockanalysis on them")
    return np.ravel(times[0]).astype(float)


def _values(structure: dict[str, Any], field: str) -> Array:
    shape = len(as_list(structure["label"])), len(_times(structure))
    values = np.array(structure[field], float)
    if values.shape[-1] != shape[1] or (shape[0] > 1 and values.shape[-2] != shape[0]):
        raise ValueError(f"its {field} has shape {values.shape}, not (..., channel, time)")
    return values.reshape(-1, *shape)


def _evoked(structure: dict[str, Any], name: str) -> mne.Evoked:
    info, (data,) = _in_si(structure, _values(structure, "avg"))
    nave = int(np.nanmax(np.asarray(structure.get("dof", 1), float), initial=1))
    first = _times(structure)[0]
    return starting_at(mne.EvokedArray(data, info, first, name, nave, verbose="error"), first)


def _epochs(structure: dict[str, Any], name: str) -> mne.EpochsArray:
    """Name the trials by the first column of ``trialinfo``, if it holds event codes."""
    info, data = _in_si(structure, _values(structure, "trial"))
    names, metadata = np.full(len(data), name or "unknown", object), None
    if isinstance(about := structure.get("trialinfo"), np.ndarray) and about.dtype.kind in "iuf":
        columns = about.reshape(len(data), -1).astype(float).T
        metadata = pd.DataFrame({f"trialinfo{at}": own for at, own in enumerate(columns, 1)})
        if len(columns) and not name and (columns[0] % 1 == 0).all():
            names = np.array([as_text(code) for code in columns[0]], object)
    codes, labels = pd.factorize(names)
    events = np.column_stack([np.arange(len(data)), 0 * codes, codes + 1])
    event_id, first = {label: at for at, label in enumerate(labels, 1)}, _times(structure)[0]
    epochs = mne.EpochsArray(data, info, events, first, event_id, verbose="error")
    with mne.use_log_level("error"):
        epochs.metadata = metadata if metadata is not None and metadata.size else None
    return starting_at(epochs, first)


def _check_kind(path: Path, name: str, structure: dict[str, Any]) -> None:
    dimord = text_of(structure.get("dimord"))
    if isinstance(structure.get("dimord"), list) or "subj" in dimord or "individual" in structure:
        raise ValueError(
            f"{name!r} in {path} holds several data sets, and does not say whose they are. Save "
            "each participant's in a file, with a variable for each condition."
        )
    if "freq" in structure or not {"avg", "trial"} & set(structure):
        raise ValueError(
            f"{name!r} in {path} has neither the 'avg' nor the 'trial' of a timelock structure. "
            "Load it in Python, and use from_array."
        )


def read_fieldtrip(path: Path) -> Any:
    """Return a file's trials as Epochs, or else the list of its averages.

    If it has several structures, each is the condition that its variable names.
    """
    content = read_variables(path, None, "a MATLAB file")
    found = {"": content} if _is_structure(content) else {}
    found |= {name: value for name, value in content.items() if _is_structure(value)}
    for name, value in content.items():
        if isinstance(value, list) and value and all(map(_is_structure, value)):
            _check_kind(path, name, {"dimord": value})
    if not found:
        raise ValueError(
            f"{path} is a MATLAB file with the variables {listing(content)}, which hold neither "
            "FieldTrip's timelock structures nor the 'scores' and 'times' of decoding. Save the "
            "data as CSV, or use from_array in Python."
        )
    for name, structure in found.items():
        _check_kind(path, name, structure)
    are_trials = all("trial" in structure for structure in found.values())
    if not are_trials and not all("avg" in structure for structure in found.values()):
        raise ValueError(f"Of {listing(found)} in {path}, some are trials and some averages.")
    with naming_damage(f"{path} can't be read as FieldTrip's data"):
        # A lone variable is called something like "timelock", which names no condition.
        names = list(found) if len(found) > 1 else [""]
        parts = list(map(_epochs if are_trials else _evoked, found.values(), names))
        if not are_trials:
            return parts
        if len(parts) == 1:
            return parts[0]
        for code, (name, epochs) in enumerate(zip(names, parts, strict=True), 1):
            epochs.events[:, 2], epochs.event_id = code, {name: code}
        return mne.concatenate_epochs(parts, verbose="error")
