"""The default method's steps for a vector-valued effect, on some rows of a sample."""

from dataclasses import replace
from functools import partial

import numpy as np

from ....arrays import Array
from ....data.sample import Sample
from ..course import Course
from ..existence import Scanned
from ..fit import Block, Found, fit_course
from ..latency import Latencies
from ..options import Options
from ..scan import half_sine
from .directions import find_cores, innermost, mixtures
from .existence import Vectors, scan_vectors
from .fields import Fields
from .further import allow_for_others
from .lobes import part_lobes
from .projection import project


class VectorBlock(Block):
    """Some rows of a sample. All the channels of a pattern are one row."""

    def __init__(self, sample: Sample, options: Options, rows: slice) -> None:
        self.options, self.first_row, self.design = options, rows.start, sample.design
        self.values, self.single = sample.vectors[:, :, rows], False
        self.times, self._alone = sample.times, not sample.is_map
        self._kept: tuple[Fields, list[Vectors]] | None = None

    def _row(self, row: int) -> tuple[Fields, list[Vectors]]:
        if self._kept:
            return self._kept
        fields = Fields(self.values[:, :, row], self.design)
        scan = self.options.scan
        metrics = [Vectors(whiten(fields.values), fields, scan) for whiten in fields.metrics()]
        self._kept = (fields, metrics) if self._alone else None
        return fields, metrics

    def test(self) -> tuple[list[Scanned], Array]:
        """Return each row's scan windows, and the greatest strength in each draw of the null."""
        rows, maxima = [], np.zeros(self.options.n_permutations)
        for row in range(self.values.shape[2]):
            strength, p, own = scan_vectors(self._row(row)[1], self.options.plan)
            rows.append(Scanned(strength, strength, np.ones(len(p)), p if self._alone else None))
            maxima = np.maximum(maxima, own)
        return rows, maxima

    def fit(self, row: int, t: Array, p: Array) -> tuple[Found, Latencies | None]:
        """Fit the windows of one row, given the strength and the p-value of its scan windows."""
        options, scan, times = self.options, self.options.scan, self.times
        significant = np.flatnonzero(p <= options.alpha)
        if not len(significant):
            return Found.nothing(len(times)), None
        fields, metrics = self._row(row)
        cores, anchors = find_cores(metrics, scan, t, significant), innermost(scan, significant)
        mix = mixtures(cores, scan, anchors)
        on = scan.covers(anchors)
        estimate = project(fields, cores.windows, mix, on)[1]
        errors = np.linalg.norm(scan.project(estimate.residuals), axis=0)
        along = scan.project(estimate.effect) / errors
        course = Course(estimate, times, options, along, p)
        chances = part_lobes(course, mix @ cores.products @ mix.T, anchors, along, p, options)
        # Along a direction that turns, a late unit's curve is no shifted copy of the others'.
        timed, fixed = estimate, np.broadcast_to(mix[course.strongest.first], mix.shape)
        if len(cores.index) > 1:
            timed = project(fields, cores.windows, fixed, on, pull=0)[1]
        latencies = Latencies(course, timed)
        widen = partial(allow_for_others, metrics, cores, mix, t[significant].min(), course, scan)
        return fit_course(course, chances, latencies, options, self.rng(row, 1), widen), latencies


def along_window(sample: Sample, first: int, last: int) -> Sample:
    """Turn a pattern into a scalar sample: its curves along the topography of one scan window."""
    samples, length = np.arange(len(sample.times)), last - first + 1
    core = np.pad(half_sine(length), (first, len(samples) - last - 1))[None]
    on = np.abs(samples - (first + last) / 2) < length
    fields = Fields(sample.vectors[:, :, 0], sample.design)
    return replace(sample, values=project(fields, core, np.ones((len(on), 1)), on)[0][0])


def make_block(sample: Sample, options: Options, rows: slice) -> Block:
    """Return some rows of a sample, whether its effect is a scalar or a vector."""
    return (VectorBlock if sample.unsigned else Block)(sample, options, rows)
