"""Lobes that end where the direction turns, so that a weak first part has edges of its own."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.ndimage import label

from ....arrays import Array
from ..course import Course
from ..further import probabilities
from ..lobes import Lobe, find_lobes, run_around
from ..options import Options


def _turns(sizes: Array, cosines: Array, centres: Array) -> list[int]:
    """Cut between anchors where the direction lies more across that of a peak than along it."""
    if len(centres) < 2:
        return []
    top = int(sizes[centres].argmax())
    first, last = run_around(2 * cosines[centres[top], centres] ** 2 > 1, top)
    cuts = [
        (centres[i - 1] + centres[i] + 1) // 2 for i in (first, last + 1) if 0 < i < len(centres)
    ]
    before, after = (_turns(sizes, cosines, x) for x in (centres[:first], centres[last + 1 :]))
    return [*before, *cuts, *after]


def part_lobes(
    course: Course, cosines: Array, anchors: Array, t: Array, p: Array, options: Options
) -> dict[Lobe, float]:
    """Give a course the lobes between its turns, and return the chance that each is real.

    Parameters
    ----------
    course, options : Course, Options
        The time course along the effect's direction, and the settings.
    cosines : ndarray, shape (n_times, n_times)
        Those between the directions at any two times.
    anchors, t, p : ndarray of int, ndarray of shape (n_scans,), the same
        The significant scan windows that hold no other; and the t and adjusted p of all.
    """
    scan, samples = options.scan, np.arange(len(course.times))
    centres = (scan.first + scan.last)[anchors] // 2
    course.lobes = []
    for start, stop in pairwise(
        [0, *_turns(np.abs(course.smooth), cosines, centres), len(samples)]
    ):
        ours = (scan.first >= start) & (scan.last < stop)
        ours[anchors] = (centres >= start) & (centres < stop)
        smooth, own = course.smooth * ((samples >= start) & (samples < stop)), np.where(ours, p, 1)
        for lobe in find_lobes(smooth, course.error, scan, t, own, options.alpha):
            within = (scan.first >= lobe.first) & (scan.last <= lobe.last)
            course.lobes.append(replace(lobe, p_value=own[within].min(initial=lobe.p_value)))
    course.strongest = max(course.lobes, key=lambda lobe: lobe.t)
    # Contiguous significant windows share one probability.
    chances, runs = probabilities(course, options.tail), label(scan.covers(anchors))[0]
    links = {lobe: {lobe, *runs[lobe.first : lobe.last + 1]} - {0} for lobe in course.lobes}
    return {a: max(chances[b] for b in links if links[a] & links[b]) for a in links}
