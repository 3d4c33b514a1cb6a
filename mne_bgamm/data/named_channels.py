"""Picks among the channels of a table or an array, of which only the names are known."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Array
from ..checks import argument, map_entry, warn_by_kind
from .averages import mean_over_gaps
from .channel_names import may_be_region, not_of_the_brain, type_by_name
from .channel_weights import channel_weights, incomplete_sums, refuse_weights, sum_name
from .checks import listing
from .flat import without_flat_averages
from .time_courses import TimeCourses

_AUXILIARY = ("eog", "ecg", "emg", "stim", "misc")


def pick_names(
    names: Sequence[str], picks: Any, types: Mapping[str, str] | None = None
) -> tuple[list[str], list[str]]:
    """Return the picked channels, and a note on those that were left out for their names.

    ``picks`` are names or types; None picks the brain's channels. ``types`` are those that the
    table states, where ``"eeg"`` may be only a default.
    """
    stated = {name: (types or {}).get(name, "eeg") for name in names}
    kinds = {name: type_by_name(name) if kind == "eeg" else kind for name, kind in stated.items()}
    if picks is None:
        chosen = [name for name in names if kinds[name] not in _AUXILIARY] or list(names)
        return chosen, not_of_the_brain(name for name in names if name not in chosen)
    weights, lower = channel_weights(picks), {name.lower(): name for name in names}
    chosen, passed_over = [], []
    for pick in map(str, weights or np.atleast_1d(picks)):
        found = [pick] if pick in kinds else [n for n in names if kinds[n] == pick and not weights]
        if not found:
            close = f" Did you mean {lower[pick.lower()]!r}?" if pick.lower() in lower else ""
            raise ValueError(
                f"{argument('picks').rstrip('=')} names {pick!r}, but the channels are "
                f"{listing(names, 20)}.{close}"
            )
        chosen += found
        passed_over += [name for name in names if stated[name] == pick]
    if not chosen:
        raise ValueError("picks selects no channel.")
    left_out = [name for name in passed_over if name not in chosen]
    return list(dict.fromkeys(chosen)), not_of_the_brain(left_out)


def mix_channels(
    data: Array, subject: pd.Series, names: Sequence[str], weights: dict[str, float] | None
) -> tuple[Array, list[str]]:
    """Reduce (n_curves, n_channels, ...) to the channels' mean or weighted sum, with notes.

    A mean is of the channels that have a sample. In a sum, a gap at any channel is a gap.
    """
    if len(names) == 1:
        return data[:, 0] * weights[names[0]] if weights else data[:, 0], []
    filled = ~np.isnan(data).reshape(len(data), len(names), -1).all(axis=2)
    has = pd.DataFrame(filled, columns=names).groupby(subject.to_numpy(), sort=False).any()
    lacking = {name: has.columns[~own] for name, own in has.iterrows() if not own.all()}
    if weights is None:
        losses = [f"{listing(own)} for participant {name!r}" for name, own in lacking.items()]
        notes = [f"Missing channels were left out: {'; '.join(losses)}."] if losses else []
        return mean_over_gaps(data.swapaxes(0, 1)), notes
    notes = [incomplete_sums(weights, lacking)] if lacking else []
    if len(lacking) == len(has):
        raise ValueError(f"{notes[0]} No data are left. Pick other channels.")
    return np.einsum("c,nc...->n...", [weights[name] for name in names], data), notes


def pick_rows(courses: TimeCourses, picks: Any, as_map: bool | None) -> tuple[TimeCourses, Any]:
    """Apply picks to a map of named channels; return it, and any picks that did not apply."""
    rows = courses.rows
    is_named = rows is not None and rows.kind in ("channel", "label") and courses.info is None
    if rows is None or not is_named:
        return courses, picks
    names = [str(label) for label in rows.labels]
    if picks is None and as_map is False and rows.kind == "channel":
        raise ValueError(
            f"These time courses have {len(names)} channels: say which to analyse, as in "
            f"{argument('picks', names[0])}, or use {map_entry()}."
        )
    if picks is None and (courses.channels or as_map is False):
        return courses, None
    regions = [name for name in names if rows.kind == "label" and may_be_region(name)]
    chosen, notes = pick_names(names, picks, dict.fromkeys(regions, "region"))
    if picks is None and not notes:
        return courses, None
    index, weights = [names.index(name) for name in chosen], channel_weights(picks)
    if apart := as_map or picks is None:
        refuse_weights(picks)
    data, sd = courses.data[:, index], None if courses.sd is None else courses.sd[:, index]
    if apart:
        place = np.full(len(names), -1)
        place[index] = np.arange(len(index))
        edges = place[rows.edges]
        rows = replace(
            rows,
            labels=rows.labels[index],
            edges=np.sort(edges[(edges >= 0).all(axis=1)], axis=1),
            positions=None if rows.positions is None else rows.positions[index],
        )
    else:
        data, missing = mix_channels(data, courses.design["subject"], chosen, weights)
        # The SD of a mean of channels does not follow from theirs.
        sd = sd[:, 0] if sd is not None and len(chosen) == 1 and not weights else None
        rows, notes = None, notes + missing
    warn_by_kind(notes)
    channels = (sum_name(weights),) if weights else tuple(chosen)
    courses = replace(
        courses, data=data, sd=sd, rows=rows, channels=channels, notes=(*courses.notes, *notes)
    )
    return without_flat_averages(courses), None
