"""The physical unit of a channel."""

from collections.abc import Mapping, Sequence
from typing import Any

import mne
from mne.io.constants import FIFF

# Types whose channels each state their own unit: gaze may be in pixels or radians.
_OWN_UNIT = ("eyegaze", "pupil", "misc")
_NAMES = {
    FIFF.FIFF_UNIT_V: "V",
    FIFF.FIFF_UNIT_T: "T",
    FIFF.FIFF_UNIT_T_M: "T/m",
    FIFF.FIFF_UNIT_M: "m",
    FIFF.FIFF_UNIT_RAD: "rad",
    FIFF.FIFF_UNIT_PX: "px",
    FIFF.FIFF_UNIT_SEC: "s",
    FIFF.FIFF_UNIT_S: "S",
    FIFF.FIFF_UNIT_CEL: "C",
}
_SI_UNITS = {
    "mV": ("V", 1e-3), "uV": ("V", 1e-6), "µV": ("V", 1e-6), "μV": ("V", 1e-6),
    "fT": ("T", 1e-15), "fT/cm": ("T/m", 1e-13), "nAm": ("Am", 1e-9),
}  # fmt: skip


def to_si(unit: Any) -> tuple[str, float]:
    """Return the SI unit of one that MNE shows, and the factor to it; any other stays as it is."""
    if not isinstance(unit, str | None):
        raise TypeError(f"unit must be a name, such as 'uV'; got {unit!r}.")
    return _SI_UNITS.get(unit or "", (unit or "", 1.0))


def unit_of(info: Any, index: int) -> str:
    """Return the unit in which MNE holds a channel's data; empty if it is arbitrary."""
    kind, by_type = mne.channel_type(info, index), mne.defaults.DEFAULTS["si_units"]
    if kind in _OWN_UNIT or kind not in by_type:
        return _NAMES.get(info["chs"][index]["unit"], "")
    # MNE 1.11 lists optical density in volts.
    return "" if by_type[kind] == "AU" or kind == "fnirs_od" else str(by_type[kind])


def check_one_unit(people: Mapping[str, Sequence[Any]], picked: Sequence[str]) -> None:
    """Refuse picked channels that are in different units, within or between participants."""
    wanted, seen = set(picked), {}
    for subject, insts in people.items():
        for info in (inst.info for inst in insts):
            for index, channel in enumerate(info["chs"]):
                key = channel["kind"], channel["coil_type"], channel["unit"]
                if channel["ch_name"] in wanted and key not in seen:
                    where = f"{channel['ch_name']!r} of participant {subject!r}"
                    seen[key] = unit_of(info, index) or "arbitrary units", where
    if len(examples := dict(seen.values())) > 1:
        places = "; ".join(f"{where} in {unit}" for unit, where in examples.items())
        raise ValueError(
            f"The picked channels are in different units: {places}. Convert them all alike, or "
            "pick channels of one unit."
        )
