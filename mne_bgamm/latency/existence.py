"""Whether the data show an effect, and where it is strongest: the default method's own test."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import uniform_filter1d

from ..arrays import Array
from ..data.sample import Sample
from ..data.subsets import crop
from ..methods.bgamm.detection import Detection, detect_effect
from ..methods.bgamm.vector.fit import along_window
from ..methods.run import Run

ALPHA = 0.05
_N_PERMUTATIONS = 1024
_LEAST_SAMPLES = 8  # What the test needs.
_FOOT = 0.1  # A window that is found ends at this share of its peak.


def scan(sample: Sample, window: slice | None, run: Run) -> Detection:
    """Test for an effect in a window of samples, or anywhere."""
    if window is None:
        return detect_effect(sample, run, ALPHA, _N_PERMUTATIONS)
    start = 0
    # The noise of a single average is needed at all its times.
    if sample.units != "average":
        lacking = max(_LEAST_SAMPLES - (window.stop - window.start), 0)
        start = max(min(window.start - lacking // 2, len(sample.times) - _LEAST_SAMPLES), 0)
        kept = slice(start, max(window.stop, start + _LEAST_SAMPLES))
        source = crop(sample.source, *sample.times[kept][[0, -1]])
        sample = replace(sample, values=sample.values[..., kept], source=source)
    found = detect_effect(sample, run, ALPHA, _N_PERMUTATIONS)
    first, last = found.first + start, found.last + start
    inside = (first + last >= 2 * window.start) & (first + last < 2 * window.stop)
    return replace(
        found, first=first[inside], last=last[inside], t=found.t[inside], p=found.p[inside]
    )


def strongest(found: Detection, tail: int) -> int:
    """Return the scan window with the largest t among those with the smallest p-value."""
    return int(np.lexsort((-tail * found.t if tail else -np.abs(found.t), found.p))[0])


def along_strongest(sample: Sample, found: Detection) -> Sample:
    """Give a pattern one curve per unit: that along the topography of its strongest scan window."""
    best = strongest(found, 1)
    return along_window(sample, int(found.first[best]), int(found.last[best]))


def shown(found: Detection, sign: int, n_times: int) -> Array:
    """Mark the samples that significant scan windows of one sign cover."""
    chosen = (found.p <= ALPHA) & (sign * found.t > 0)
    starts, stops = (
        np.bincount(edge[chosen], minlength=n_times + 1) for edge in (found.first, found.last + 1)
    )
    return np.cumsum(starts - stops)[:-1] > 0


def lobe_around(effect: Array, first: int, last: int) -> slice:
    """Grow a scan window into the upward lobe of the effect that it lies on."""
    # Smoothed in proportion to the scan window, so that one noisy sample does not end the lobe.
    smooth = uniform_filter1d(effect, (last - first) // 8 * 2 + 1, mode="nearest")
    top = first + int(smooth[first : last + 1].argmax())
    low = np.flatnonzero(smooth < _FOOT * smooth[top])
    return slice(
        int(low[low < top].max(initial=0)), int(low[low > top].min(initial=len(effect) - 1)) + 1
    )
