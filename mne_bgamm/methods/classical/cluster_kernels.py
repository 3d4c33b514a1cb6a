"""Compiled searches for clusters in maps of t.

A map is flat, row after row. A sample's neighbours are the two beside it in time, and those at its
time in neighbouring rows. Clusters never join samples of opposite sign.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...compiling import compiled
from ...stats.t_statistic import LEAST_RESIDUAL


class Neighbours(NamedTuple):
    """The neighbours of row ``r`` lie ``hops[starts[r]:starts[r + 1]]`` away in the flat map."""

    n_times: int
    starts: Array
    hops: Array


def make_grid(n_rows: int, n_times: int, edges: Array) -> Neighbours:
    """Index the pairs of neighbouring rows by row."""
    edges = np.asarray(edges, dtype=np.int64).reshape(-1, 2)
    if edges.size and not 0 <= edges.min() <= edges.max() < n_rows:
        raise ValueError(f"The adjacency names rows that are not among the map's {n_rows}.")
    row, neighbour = np.unique(np.vstack([edges, edges[:, ::-1]]), axis=0).T
    return Neighbours(
        n_times, np.searchsorted(row, np.arange(n_rows + 1)), (neighbour - row) * n_times
    )


@compiled
def _neighbours(sample: int, grid: Neighbours, found: Array) -> int:
    """Put a sample's neighbours in ``found``, and count them."""
    row, time = divmod(np.uint32(sample), np.uint32(grid.n_times))
    count = 0
    if time > 0:
        found[count] = sample - 1
        count += 1
    if time < grid.n_times - 1:
        found[count] = sample + 1
        count += 1
    for edge in range(grid.starts[row], grid.starts[row + 1]):
        found[count] = sample + grid.hops[edge]
        count += 1
    return count


class Weighing(NamedTuple):
    """How correlations make clusters: only those beyond ``threshold`` are worth turning into t."""

    threshold: Array
    root_df: Array
    tail: int
    power: float


@compiled
def weigh_clusters(r: Array, rule: Weighing, grid: Neighbours, labels: Array, masses: Array) -> int:
    """Fill ``labels`` (from 1; 0 outside) and each label's sum of ``|t| ** power``; count them."""
    threshold, root_df, tail, power = rule
    positive, negative = -1 * (tail >= 0), -2 * (tail <= 0)  # The labels of samples in waiting.
    for sample in range(len(r)):
        waiting = positive if r[sample] > 0 else negative
        labels[sample] = waiting * (abs(r[sample]) > threshold[sample])
    stack = np.empty(len(r), np.int32)
    around = np.empty(len(grid.starts) + 2, np.int64)
    count = 0
    masses[0] = 0.0
    for seed in range(len(r)):
        waiting = labels[seed]
        if waiting >= 0:
            continue
        count += 1
        labels[seed], stack[0], height, mass = count, seed, 1, 0.0
        while height:
            height -= 1
            sample = stack[height]
            t = root_df[sample] * abs(r[sample]) / np.sqrt(max(1 - r[sample] ** 2, LEAST_RESIDUAL))
            mass += t if power == 1 else t * t if power == 2 else t**power
            for index in range(_neighbours(sample, grid, around)):
                if labels[around[index]] == waiting:
                    labels[around[index]] = count
                    stack[height] = around[index]
                    height += 1
        masses[count] = mass
    return count


@compiled
def largest_masses(maps: Array, rule: Weighing, grid: Neighbours) -> Array:
    """Return the largest cluster mass of each map of correlations."""
    labels, masses = np.empty(maps.shape[1], np.int32), np.empty(maps.shape[1] + 1)
    largest = np.empty(len(maps))
    for index in range(len(maps)):
        count = weigh_clusters(maps[index], rule, grid, labels, masses)
        largest[index] = masses[: count + 1].max()
    return largest


class Ladder(NamedTuple):
    """TFCE's thresholds ``start + i * step``, and its weights.

    ``heights[n]`` sums ``threshold ** h_power`` times the step below it over the first ``n``
    thresholds, and ``extents[n]`` is ``n ** e_power``.
    """

    start: float
    step: float
    h_power: float
    heights: Array
    extents: Array


def make_ladder(size: int, start: float, step: float, h_power: float, e_power: float) -> Ladder:
    """Tabulate the weights of TFCE for maps of this size."""
    thresholds = start + step * np.arange(4096)
    heights = np.cumsum(thresholds**h_power * np.diff(thresholds, prepend=0))
    return Ladder(start, step, h_power, np.append(0, heights), np.arange(size + 1.0) ** e_power)


@compiled
def _descend(t: Array, tail: int, ladder: Ladder) -> tuple[Array, Array]:
    """Return the samples that have any height, highest first, and their heights, signed as t."""
    top = len(ladder.heights) - 1
    rungs = np.empty(len(t), np.int16)
    ends = np.zeros(top + 2, np.int64)  # For a counting sort.
    for sample in range(len(t)):
        value = abs(t[sample]) if tail == 0 else tail * t[sample]
        rungs[sample] = int(min(max(np.ceil((value - ladder.start) / ladder.step), 0.0), top))
        ends[top - rungs[sample] + 1] += 1
    ends = np.cumsum(ends)
    order, heights = np.empty(len(t), np.int32), np.empty(len(t))
    count = 0
    for sample in range(len(t)):
        rung = rungs[sample]
        height = ladder.heights[rung]
        if rung == top:  # Beyond the table, the midpoint rule is exact to eight digits.
            beyond = np.ceil((abs(t[sample]) - ladder.start) / ladder.step) - top
            low, power = ladder.start + (top - 0.5) * ladder.step, ladder.h_power + 1
            height += ((low + beyond * ladder.step) ** power - low**power) / power
        place = ends[top - rung]
        order[place], heights[place] = sample, np.copysign(height, t[sample])
        ends[top - rung] += 1
        count += height > 0
    if ends[0]:
        first = np.argsort(-np.abs(heights[: ends[0]]))
        order[: ends[0]], heights[: ends[0]] = order[first], heights[first]
    return order[:count], heights[:count]


@compiled
def enhance(t: Array, tail: int, grid: Neighbours, ladder: Ladder) -> Array:
    """Return the TFCE score of each sample, in one sweep for all thresholds.

    Samples are added from the highest down, and build a tree of clusters: a node gets a parent when
    its cluster merges, or grows at a lower height. A node's score is then its parent's, plus its
    own extent over the heights between the two.
    """
    order, heights = _descend(t, tail, ladder)
    node_of = np.zeros(len(t), np.int32)  # From 1, and signed as t.
    size = len(order) + 1
    parent, shortcut = np.empty(size, np.int32), np.empty(size, np.int32)
    extent, height = np.empty(size, np.int32), np.empty(size)
    around = np.empty(len(grid.starts) + 2, np.int64)
    newest = 0
    for place in range(len(order)):
        sign, level = 1 if heights[place] > 0 else -1, abs(heights[place])
        own, fresh = 0, newest + 1
        parent[fresh], shortcut[fresh], extent[fresh], height[fresh] = 0, fresh, 0, level
        for index in range(_neighbours(order[place], grid, around)):
            root = sign * node_of[around[index]]
            if root <= 0:
                continue
            while shortcut[root] != root:
                shortcut[root] = shortcut[shortcut[root]]
                root = shortcut[root]
            if root == own:
                continue
            if own == 0 and height[root] == level:
                own = root
                continue
            for child in (own, root):
                if child != 0 and child != fresh:
                    parent[child] = shortcut[child] = fresh
                    extent[fresh] += extent[child]
            own = fresh
        own = own or fresh
        newest = max(newest, own)
        extent[own] += 1
        node_of[order[place]] = sign * own
    score = np.zeros(newest + 1)
    height[0] = 0.0
    for node in range(newest, 0, -1):
        rise = height[node] - height[parent[node]]
        score[node] = score[parent[node]] + ladder.extents[extent[node]] * rise
    scores = np.empty(len(t))
    for sample in range(len(t)):
        scores[sample] = score[abs(node_of[sample])]
    return scores


@compiled
def largest_scores(maps: Array, tail: int, grid: Neighbours, ladder: Ladder) -> Array:
    """Return the largest TFCE score of each map."""
    largest = np.empty(len(maps))
    for index in range(len(maps)):
        largest[index] = enhance(maps[index], tail, grid, ladder).max()
    return largest
