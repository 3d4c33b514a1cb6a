"""Evokeds from an ERPLAB ERPset, and the unit of time in ERPLAB's text exports."""

from pathlib import Path

import mne
import numpy as np

from ..arrays import Array
from ..checks import argument
from .damage import naming_damage
from .matlab import MICROVOLT, as_list, chanlocs_info, read_variables, starting_at, text_of

_WHAT = "an ERPLAB ERPset"


def _bin_names(descriptions: list[str]) -> list[str]:
    """Name the bins by their descriptions, and by number too where those don't tell them apart."""
    return [
        text if text and descriptions.count(text) == 1 else f"{text}/B{number}".lstrip("/")
        for number, text in enumerate(descriptions, 1)
    ]


def holds_erpset(path: Path) -> bool:
    """Tell whether a MATLAB file's variable ``ERP`` is ERPLAB's."""
    erp = read_variables(path, ["ERP"], "a MATLAB file").get("ERP")
    return isinstance(erp, dict) and "bindata" in erp


def read_erpset(path: Path) -> list[mne.Evoked]:
    """Return an Evoked per bin, whose ``nave`` counts the accepted trials."""
    erp = read_variables(path, ["ERP"], _WHAT).get("ERP")
    if not isinstance(erp, dict) or "bindata" not in erp:
        raise ValueError(f"{path} is a MATLAB file, but holds no ERPset.")
    if "FFT" in text_of(erp.get("datatype")).upper():
        raise ValueError(f"{path} holds power spectra, which have no times. Give the ERPs.")
    with naming_damage(f"{path} is not {_WHAT} that can be read"):
        n_channels, n_bins = int(erp["nchan"]), int(erp["nbin"])
        data = np.asarray(erp["bindata"], float).reshape(n_channels, -1, n_bins)
        first = np.ravel(erp["times"])[0] / 1e3 if "times" in erp else float(erp["xmin"])
        info = chanlocs_info(erp.get("chanlocs"), n_channels, float(erp["srate"]))
        names = _bin_names([text_of(cell) for cell in as_list(erp["bindescr"])])
        counts = np.ravel(erp.get("ntrials", {}).get("accepted", []))
        counts = counts if len(counts) == n_bins else np.zeros(n_bins)
        evokeds = []
        for values, name, count in zip(np.moveaxis(data, 2, 0), names, counts, strict=True):
            nave = int(count) or int(values.any())  # A bin made of others may have no count.
            evoked = mne.EvokedArray(MICROVOLT * values, info, first, name, nave, verbose="error")
            evokeds.append(starting_at(evoked, first))
    return evokeds


def exported_time_unit(times: Array) -> str:
    """Tell milliseconds from seconds, which ERPLAB writes alike, where only one is plausible."""
    axis = np.unique(times[np.isfinite(times)])
    step = np.ptp(axis) / (len(axis) - 1) if len(axis) > 1 else 0
    if step < 0.02 or (step < 0.2 and np.abs(axis).max() < 5):
        return "s"
    if step > 0.09 and np.abs(axis).max() > 20:
        return "ms"
    raise ValueError(
        f"The times rise in steps of {step:g}. Give their unit with {argument('time_unit')}."
    )
