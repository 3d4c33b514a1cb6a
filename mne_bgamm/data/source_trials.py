"""Time courses from the source estimates of single trials, for which MNE has no container."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from .evokeds import read_averages
from .participants import as_text
from .readers import is_source_estimate
from .time_courses import TimeCourses


def holds_source_trials(data: Any) -> bool:
    """Tell whether this is a list, with a ``{condition: [stc, ...]}`` for each participant."""
    if not (isinstance(data, list | tuple) and data and isinstance(data[0], Mapping)):
        return False
    trials = next(iter(data[0].values()), None)
    return isinstance(trials, list | tuple) and any(map(is_source_estimate, trials))


def read_source_trials(data: Any, *, picks: Any, adjacency: Any, src: Any) -> TimeCourses:
    """Read such a list as a map."""
    numbered, conditions = [], []
    for position, own in enumerate(data):
        if not isinstance(own, Mapping) or not all(
            isinstance(t, list | tuple) for t in own.values()
        ):
            raise TypeError(
                f"Participant {position} needs a list of source estimates for each condition, as "
                "the first has."
            )
        numbered.append(dict(enumerate(trial for trials in own.values() for trial in trials)))
        conditions += [as_text(name) for name, trials in own.items() for _ in trials]
    courses = read_averages(numbered, picks=picks, as_map=True, adjacency=adjacency, src=src)
    return replace(courses, design=courses.design.assign(condition=conditions), level="trials")
