"""The other channels, baselines and epochs that are tried unless the user names their own."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..arrays import Array
from ..data.inputs import first_container
from ..data.sample import Sample
from ..methods.bgamm.single_average import MIN_BASELINE
from ..results.onset import OnsetResult

_FEW_CHANNELS = 6  # More are halved, since one of them would hardly be missed.
_N_NEAREST = 2
_LEAST_CUT = 0.05  # of the analysed times


def _nearest(info: Any, names: list[str]) -> list[str]:
    """Return the good channels of the same type that lie closest to some channels' centre."""
    kinds = dict(zip(info["ch_names"], info.get_channel_types(), strict=True))
    places = {ch["ch_name"]: ch["loc"][:3] for ch in info["chs"]}
    places = {name: at for name, at in places.items() if np.isfinite(at).all() and at.any()}
    if not set(names) <= set(places):
        return []
    centre, taken = np.mean([places[name] for name in names], axis=0), {*names, *info["bads"]}
    others = [name for name in places if name not in taken and kinds[name] == kinds[names[0]]]
    return sorted(others, key=lambda name: np.linalg.norm(places[name] - centre))[:_N_NEAREST]


def other_channels(data: Any, picks: Any, sample: Sample) -> list[list[str]]:
    """Return the picks with fewer channels, and with their nearest neighbours."""
    names, first = list(sample.source.channels), first_container(data)
    if isinstance(picks, Mapping) or not names or getattr(first, "rows", True) is None:
        return []
    if len(names) > _FEW_CHANNELS:
        return [names[::2], names[1::2]]
    near = [] if getattr(first, "info", None) is None else _nearest(first.info, names)
    if len(names) == 1:
        fewer = [[name] for name in near]
    elif len(names) == 2 and sample.source.combine == "gfp":
        fewer = []
    else:
        fewer = [[name for name in names if name != dropped] for dropped in names]
    return fewer + [names + near] * bool(near)


def other_baselines(sample: Sample) -> list[tuple[float, float]]:
    """Return the baseline's halves."""
    times, least = sample.baseline_times, MIN_BASELINE if sample.units == "average" else 2
    if times is None or len(times) < 2 * least:
        return []
    start, middle, stop = times[0], times[len(times) // 2], 2 * times[-1] - times[-2]
    return [(start, middle), (middle, stop)]


def other_epochs(result: OnsetResult, whole: Array) -> list[tuple[float, float]]:
    """Return a later start, an earlier end and, if the times were cropped, all of them.

    Each cut lies halfway to the effect. Where there is none, or no room, it takes a tenth off.
    """
    times = result.times
    first, last, length = times[0], times[-1], np.ptp(times)
    cuts = np.array([result.onset - first, last - result.offset]) / 2
    cuts = np.where(cuts >= _LEAST_CUT * length, cuts, length / 10)
    start, stop = (times[np.abs(times - at).argmin()] for at in (first + cuts[0], last - cuts[1]))
    return [(start, last), (first, stop)] + [(whole[0], whole[-1])] * (len(whole) > len(times))
