"""Which channels are read: picks matched by name, and one rule for bad channels.

A picked channel that is marked bad or missing for a participant is left out for that participant,
in all their conditions, with a warning that names both. Part of a weighted sum is another quantity,
so there the participant is left out.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any

import mne
import numpy as np

from ..arrays import Array
from ..checks import argument, map_entry, warn_by_kind
from .caveats import pending_projectors
from .channel_names import not_of_the_brain, type_by_name
from .channel_weights import channel_weights, incomplete_sums, sum_name
from .checks import listing
from .deferred import DeferredEpochs
from .rejections import marked_epochs
from .units import check_one_unit, unit_of

People = Mapping[str, Sequence[Any]]


@dataclass(frozen=True)
class Channels:
    """The picked channels, and which of them each participant has in good order.

    Attributes
    ----------
    info : mne.Info
        The measurement info of the picked channels.
    recording : mne.Info
        The whole info from which that was taken.
    good : dict of ndarray of bool, shape (n_channels,)
        For each participant.
    notes : tuple of str
        What was left out, or not applied.
    weights : dict | None
        Each picked channel's weight in their sum; None for their mean.
    """

    info: mne.Info
    recording: mne.Info
    good: dict[str, Array]
    notes: tuple[str, ...]
    weights: dict[str, float] | None = None

    @property
    def names(self) -> tuple[str, ...]:
        """The picked channels."""
        return tuple(self.info["ch_names"])

    @property
    def unit(self) -> str:
        """Their SI unit; empty if they are of several types."""
        return unit_of(self.info, 0) if len(self.info.get_channel_types(unique=True)) == 1 else ""

    @property
    def result_info(self) -> mne.Info:
        """The info of what is analysed, where a weighted sum is one channel with no position."""
        if self.weights is None:
            return self.info
        info = mne.pick_info(self.info, [0], verbose="error")
        info["projs"].clear()
        info["chs"][0]["loc"][:] = np.nan
        mne.rename_channels(info, {self.names[0]: sum_name(self.weights)}, verbose="error")
        return info

    def mixing(self, subject: str) -> Array:
        """Return the weights that make one curve of a participant's good channels."""
        names = self.good_names(subject)
        if self.weights is None:
            return np.full(len(names), 1 / len(names))
        return np.array([self.weights[name] for name in names])

    def good_names(self, subject: str) -> list[str]:
        """List the channels that a participant contributes."""
        return [name for name, good in zip(self.names, self.good[subject], strict=True) if good]

    def read_good(self, subject: str, inst: Any) -> Array:
        """Copy a participant's good channels, as ([trial,] channel, [frequency,] time)."""
        inst = inst.load() if isinstance(inst, DeferredEpochs) else inst
        position = {name: index for index, name in enumerate(inst.ch_names)}
        index = [position[name] for name in self.good_names(subject)]
        if isinstance(inst, mne.BaseEpochs):
            values = inst.get_data(picks=index, verbose="error")
        else:
            values = inst.data.take(index, axis=_channel_axis(inst))
        if np.iscomplexobj(values):
            raise TypeError(
                f"The data of participant {subject!r} are complex. Pass their power or magnitude."
            )
        return np.asarray(values, float)

    def read(self, subject: str, inst: Any) -> Array:
        """Copy all the picked channels, with NaN for those that are bad or missing."""
        values, good = self.read_good(subject, inst), self.good[subject]
        if good.all():
            return values
        axis = _channel_axis(inst)
        full = np.full((*values.shape[:axis], len(good), *values.shape[axis + 1 :]), np.nan)
        full[(slice(None),) * axis + (good,)] = values
        return full


def _channel_axis(inst: Any) -> int:
    return int(hasattr(inst, "events"))


def _of_types(info: mne.Info, picks: Any) -> list[str]:
    try:
        by_type = mne.channel_indices_by_type(info, picks)
    except ValueError:
        return []
    return [info["ch_names"][index] for index in sorted(sum(by_type.values(), []))]


def _picked_names(infos: list[mne.Info], picks: Any) -> tuple[list[str], bool, list[str]]:
    """Name the picked channels of anyone, and say whether they were picked one by one.

    Also returned are those that have the type asked for, but a name such as ``VEOG``. A file
    without types makes every channel EEG.
    """
    layouts = list({tuple(info["ch_names"]): info for info in infos}.values())
    known = dict.fromkeys(name for info in layouts for name in info["ch_names"])

    def of_type(kind: str) -> list[str]:
        return list(dict.fromkeys(name for info in layouts for name in _of_types(info, kind)))

    by_default = {*of_type("eeg"), *of_type("misc")}

    def mistyped(names: list[str]) -> list[str]:
        return [name for name in names if name in by_default and type_by_name(name) != "eeg"]

    if picks is None:
        names = of_type("data") or list(known)
        others = [] if mistyped(names) == names else mistyped(names)
        return [name for name in names if name not in others], False, others
    weights = channel_weights(picks)
    asked = picks if isinstance(picks, slice) else np.atleast_1d([*weights] if weights else picks)
    if isinstance(asked, slice) or asked.dtype.kind in "iub":
        try:
            return list(dict.fromkeys(np.array(infos[0]["ch_names"])[asked].tolist())), True, []
        except IndexError:
            raise ValueError(
                f"{argument('picks', picks)} is out of range for {infos[0]['nchan']} channels."
            ) from None
    names, others = [], []
    for pick in map(str, asked):
        found = [pick] if pick in known else of_type(pick)
        if pick in ("eeg", "data") and pick not in known and mistyped(found) != found:
            others += mistyped(found)
            found = [name for name in found if name not in others]
        elif not found and pick != "eeg":
            found = [name for name in mistyped(list(known)) if type_by_name(name) == pick]
        if not found:
            lower = {name.lower(): name for name in known}
            close = [lower[name] for name in get_close_matches(pick.lower(), lower)]
            hint = f"Did you mean {listing(close)}?" if close else f"There are {listing(known)}."
            raise ValueError(f"{argument('picks', pick)} matches no channel's name or type. {hint}")
        if weights and pick not in known:
            raise ValueError(f"Weights are for single channels, but {pick!r} is a type. Name each.")
        names += found
    others = [name for name in others if name not in names]
    return list(dict.fromkeys(names)), set(map(str, asked)) <= set(known), others


def _picked_info(infos: list[mne.Info], names: list[str]) -> tuple[mne.Info, mne.Info]:
    """Return the info of the channels, and of the recording that has most of them."""
    recording = max(infos, key=lambda info: len(set(names).intersection(info["ch_names"])))
    whole = recording
    for other in infos:
        extra = sorted(set(names).intersection(other["ch_names"]).difference(whole["ch_names"]))
        if extra:
            base, more = (mne.EvokedArray(np.zeros((i["nchan"], 1)), i) for i in (whole, other))
            whole = base.add_channels([more.pick(extra)], force_update_info=True).info
    info = mne.pick_info(whole, [whole["ch_names"].index(name) for name in names])
    info["bads"] = []
    info["subject_info"] = None  # results are shared, and speak for everyone
    return without_pending_projectors(info), recording


def without_pending_projectors(info: mne.Info) -> mne.Info:
    """Remove, in place, the projectors that MNE would apply to a result when it reads it back."""
    info["projs"][:] = [proj for proj in info["projs"] if proj["active"]]
    return info


def _whole_sums(weights: dict[str, float], good: dict[str, Array]) -> list[str]:
    """Unmark, in place, all the channels of those who lack a part of the sum, and name them."""
    lacking = {name: np.array([*weights])[~mask] for name, mask in good.items() if not mask.all()}
    if len(lacking) == len(good):
        raise ValueError(
            f"{incomplete_sums(weights, lacking)} No data are left. Pick other channels, or call "
            "interpolate_bads() first."
        )
    for name in lacking:
        good[name][:] = False
    return [incomplete_sums(weights, lacking)] if lacking else []


def _losses(names: Array, good: dict[str, Array], one_by_one: bool) -> list[str]:
    """Name the channels that participants lack."""
    anyone = np.any(list(good.values()), axis=0)
    losses = [
        f"{listing(names[~mask & (anyone | one_by_one)])} for participant {subject!r}"
        + ("" if mask.any() else " (who has no other, and is left out)")
        for subject, mask in good.items()
        if (~mask & (anyone | one_by_one)).any()
    ]
    if not one_by_one and not anyone.all():
        losses.append(f"{listing(names[~anyone])} for participant {listing(good)}")
    return [f"Channels marked bad or missing were left out: {'; '.join(losses)}."] if losses else []


def select_channels(
    people: People, picks: Any, *, several: bool = True, mixed: bool = False
) -> Channels:
    """Resolve picks for everyone.

    Without ``several``, many channels need explicit picks. Without ``mixed``, they need one type.
    """
    infos = [inst.info for insts in people.values() for inst in insts]
    names, one_by_one, mistyped = _picked_names(infos, picks)
    if not names:
        raise ValueError("picks selects no channel.")
    if picks is None and len(names) > 1 and not several:
        raise ValueError(
            f"The data have {len(names)} channels: say which to analyse, as in "
            f"{argument('picks', names[0])}, or a list of neighbours to average. (The mean of "
            f"all average-referenced EEG channels is zero.) For one onset over all channels, pass "
            f"{argument('combine', 'pattern')}; for one at each, use {map_entry()}."
        )
    good = {}
    for subject, insts in people.items():
        usable = set.intersection(*(set(i.ch_names) - set(i.info["bads"]) for i in insts))
        good[subject] = np.array([name in usable for name in names])
    weights = channel_weights(picks)
    notes = _whole_sums(weights, good) if weights else _losses(np.array(names), good, one_by_one)
    anyone = np.any(list(good.values()), axis=0)
    if not anyone.any():
        raise ValueError(
            f"Channel {listing(names)} is marked bad or missing for participant {listing(people)}, "
            "so no data are left. Pick other channels, or call interpolate_bads() first."
        )
    with mne.use_log_level("error"):
        info, recording = _picked_info(infos, np.array(names)[anyone].tolist())
    types = info.get_channel_types(unique=True)
    if len(types) > 1 and weights:
        raise ValueError(
            f"{sum_name(weights)} mixes the types {listing(types)}, whose units differ. Weigh "
            "channels of one type."
        )
    if len(types) > 1 and not mixed:
        raise ValueError(
            f"The picked channels mix the types {listing(types)}, whose units differ. Pick one "
            f"type at a time, as in {argument('picks', types[0])}, or channels by name. Only "
            f"{argument('combine', 'pattern')} takes several types together."
        )
    for kind in types:
        check_one_unit(people, _of_types(info, kind) if len(types) > 1 else info["ch_names"])
    notes += not_of_the_brain(mistyped) + marked_epochs(people)
    notes += pending_projectors(people, info["ch_names"])
    warn_by_kind(notes)
    good = {name: mask[anyone] for name, mask in good.items()}
    return Channels(info, recording, good, tuple(notes), weights)
