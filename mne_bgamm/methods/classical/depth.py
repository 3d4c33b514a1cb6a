"""The cluster depth test of Frossard and Renaud (2022).

A sample's depth is its place in its cluster, counted from one end. Its t is compared with the
largest t at that depth under permutation, and Troendle's step-down corrects over the depths. This
is done from the head and from the tail, and the larger p-value stands.
"""

from typing import Any, NamedTuple

import numpy as np

from ...arrays import Array
from ...compiling import compiled
from ...data.sample import Sample
from ...design.null import p_values, tie_floor, toward_tail
from ...results.map import MapResult
from ...results.onset import OnsetResult
from ...results.windows import cluster_table
from ..run import Run
from .t_tests import N_PERMUTATIONS, TTests

MAX_VALUES = 2**27  # Of permutations times samples: the step-down needs every one's depths.


class _Depth(NamedTuple):
    """The permutations with a cluster this deep, their t, and how many reach each t."""

    permutations: Array
    t: Array
    reached: Array


def cluster_depth(
    sample: Sample,
    run: Run,
    *,
    alpha: float = 0.05,
    n_permutations: int | str = N_PERMUTATIONS,
    threshold: float | None = None,
) -> OnsetResult | MapResult:
    """Test each sample of each cluster at its depth."""
    tests = TTests(sample, run, alpha)
    cutoff, t = tests.forming_threshold(threshold), tests.t.observed
    plan = tests.permute(n_permutations)
    if plan.count * len(t) > MAX_VALUES:
        raise ValueError(
            f"Cluster depth takes at most {MAX_VALUES:,} permutations times samples. With "
            f"{len(t)} samples, set n_permutations to {MAX_VALUES // len(t)} or fewer."
        )
    ends = [slice(None), slice(None, None, -1)]
    kept = 0

    def summarise(permutations: Array) -> tuple[Any, ...]:
        nonlocal kept
        batch = tests.t(permutations)
        profiles = [_profiles(batch[:, end].copy(), cutoff[end].copy(), run.tail) for end in ends]
        kept += sum(len(values) for _, values in profiles)
        if kept > MAX_VALUES:
            raise ValueError(
                "Under permutation, clusters cover most of the samples, which is too much to hold. "
                f"Raise threshold, or set n_permutations to {MAX_VALUES // (2 * len(t))} or fewer."
            )
        return toward_tail(batch, run.tail).max(axis=1), *profiles

    largest, *null = zip(*tests.under_null(plan, summarise), strict=True)
    signs = np.sign(t) * (toward_tail(t, run.tail) > cutoff)
    sides = np.empty((2, len(t)))
    for side, end in zip(sides, ends, strict=True):
        # Each form of the null is let go as soon as the next is made.
        profiles = [np.concatenate(parts) for parts in zip(*null.pop(0), strict=True)]
        side[end] = _from_one_end(np.abs(t[end]), signs[end], _by_depth(*profiles), plan.count)
    # Depth is unknown from an end that lies outside the times; there, max-t stands in.
    unknown = np.isnan(sides)
    p = np.where(unknown, p_values(np.abs(t), np.concatenate(largest)), sides).max(axis=0)

    tests.notes.append(
        "Cluster depth holds the family-wise error rate at each sample, asymptotically. That "
        "guards against an onset too early, not one too late: as estimates of the onset and "
        "offset, the edges carry no error guarantee."
    )
    if (p[unknown.any(axis=0)] <= alpha).any():
        tests.notes.append(
            "A cluster reaches the first or last sample. From that end it was tested by max-t."
        )
    return tests.result(tests.signs(p), {"p_value": p})


@compiled
def _profiles(batch: Array, threshold: Array, tail: int) -> tuple[Array, Array]:
    """Return each permutation's greatest depth, and end to end its largest t at each depth.

    A cluster at the first sample is left out, because where it began is unknown.
    """
    lengths, values = np.zeros(len(batch), np.int64), np.zeros(batch.size)
    start = 0
    for row in range(len(batch)):
        previous, depth, whole = 0, 0, False
        for time in range(batch.shape[1]):
            t = batch[row, time]
            size = abs(t) if tail == 0 else tail * t
            sign = 0 if size <= threshold[time] else 1 if t > 0 else -1
            if sign != previous:
                previous, depth, whole = sign, 0, time > 0
            if sign != 0 and whole:
                values[start + depth] = max(values[start + depth], size)
                depth += 1
                lengths[row] = max(lengths[row], depth)
        start += lengths[row]
    return lengths, values[:start].copy()


def _by_depth(lengths: Array, values: Array) -> list[_Depth]:
    starts = np.cumsum(lengths) - lengths
    deep_enough = np.arange(len(lengths), dtype=np.int32)
    depths = []
    for depth in range(lengths.max()):
        deep_enough = deep_enough[lengths[deep_enough] > depth]
        t = values[starts[deep_enough] + depth]
        order = np.argsort(t)
        reached = len(t) - np.searchsorted(t[order], tie_floor(t[order]))
        depths.append(_Depth(deep_enough[order], t[order], reached.astype(np.int32)))
    return depths


def _from_one_end(t: Array, signs: Array, depths: list[_Depth], count: int) -> Array:
    """Return the p-values from the head: 1 outside clusters, NaN in one that has no head."""
    p = np.where(signs == 0, 1.0, np.nan)
    runs = cluster_table(np.arange(len(t)), signs)
    spans = [(first, last + 1) for first, last in zip(runs["onset"], runs["offset"], strict=True)]
    # Each permutation's best rank at the depths beyond the cluster's, which grow as they shorten.
    beyond, depth = np.full(count, count + 1, np.int32), len(depths)
    for first, stop in sorted(spans, key=lambda span: span[0] - span[1]):
        while depth > stop - first:
            depth -= 1
            np.minimum.at(beyond, depths[depth].permutations, depths[depth].reached)
        if first > 0 and stop - first <= len(depths):
            p[first:stop] = _step_down(t[first:stop], depths, beyond.copy())
    return p


def _step_down(t: Array, depths: list[_Depth], best: Array) -> Array:
    """Adjust one cluster's p-values; as in permuco, the cluster joins the null as one more row."""
    ranks = [
        1 + len(null.t) - np.searchsorted(null.t, tie_floor(value))
        for value, null in zip(t, depths, strict=False)
    ]
    order = np.argsort(ranks)
    as_extreme = np.empty(len(t))
    for depth in order[::-1]:
        null = depths[depth]
        np.minimum.at(best, null.permutations, null.reached + (t[depth] >= tie_floor(null.t)))
        as_extreme[depth] = 1 + np.count_nonzero(best <= ranks[depth])
    # permuco gives its mid-rank to the absence of a cluster, which so outranks the weaker half.
    as_extreme[2 * np.array(ranks) >= len(best) + len(depths[-1].t) + 2] = len(best) + 1
    as_extreme[order] = np.maximum.accumulate(as_extreme[order])
    return as_extreme / (len(best) + 1)
