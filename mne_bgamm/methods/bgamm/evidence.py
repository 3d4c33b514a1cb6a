"""The closed-form evidence of a window, with its shape integrated out.

A curve that is linear between knots is a sum of ramps ``(t - knot)+``. So one table of the inner
products of all ramps gives ``G = B'PB`` and ``g = B'Py`` for the basis ``B`` of any window by
look-up, whatever its length. With the prior N(m, inv(L)) on the values at the knots,

    log evidence = (h' inv(L + G) h - log|L + G| + log|L| - m'Lm) / 2,   h = g + Lm,

relative to no effect. Edges count samples; the table counts cells of ``width`` samples.
"""

import numpy as np

from ...arrays import Array
from ...compiling import compiled_fast as _compiled
from .shapes import Shapes

_PIVOT_UNIT = 1e6  # Keeps a product of many pivots within range.


def ramp_sums(values: Array) -> Array:
    """Return ``sum_t (t - knot)+ values[t]`` down the first axis, for knots -1 to n_cells + 1."""
    sums = np.zeros((len(values) + 3, *values.shape[1:]))
    sums[: len(values)] = values[::-1].cumsum(axis=0).cumsum(axis=0)[::-1]
    return sums


@_compiled
def _corners(first: int, last: int, width: int, knots: Array) -> Array:
    """Place, in cells, the two ends of the opening jump, the knots, and those of the closing."""
    corners = np.empty(len(knots) + 4)
    opening, closing = first / width - 0.5, (last + 1) / width - 0.5
    corners[0], corners[1] = opening - 0.5, opening + 0.5
    corners[2:-2] = opening - 0.5 / width + knots * (last - first + 2) / width
    corners[-2], corners[-1] = closing - 0.5, closing + 0.5
    return corners


@_compiled
def _ramps_to_hats(ramps: Array, corners: Array, hats: Array) -> None:
    """Turn a row per corner's ramp into a row per knot's basis function."""
    n_knots = len(hats)
    for knot in range(n_knots):
        up = 0 if knot == 0 else knot + 1
        down = n_knots + 2 if knot == n_knots - 1 else knot + 2
        rise = 1 / (corners[up + 1] - corners[up])
        fall = 1 / (corners[down + 1] - corners[down])
        for i in range(ramps.shape[1]):
            hats[knot, i] = (ramps[up, i] - ramps[up + 1, i]) * rise - (
                ramps[down, i] - ramps[down + 1, i]
            ) * fall


@_compiled
def _normal_equations(table: Array, sums: Array, corners: Array) -> Array:
    """Return ``G`` with ``g`` as a last row. A ramp between two cells interpolates theirs."""
    n = len(corners)
    cell = (corners + 1).astype(np.int64)
    part = corners + 1 - cell
    ramps = np.empty((n, n + 1))
    for i in range(n):
        low, high, p = table[cell[i]], table[cell[i] + 1], part[i]
        ramps[i, n] = sums[cell[i]] + p * (sums[cell[i] + 1] - sums[cell[i]])
        for j in range(i + 1):
            c = cell[j]
            left, right = (
                low[c] + p * (high[c] - low[c]),
                low[c + 1] + p * (high[c + 1] - low[c + 1]),
            )
            ramps[i, j] = ramps[j, i] = left + part[j] * (right - left)
    half = np.empty((n - 4, n + 1))
    _ramps_to_hats(ramps, corners, half)
    equations = np.empty((n - 3, n - 4))
    _ramps_to_hats(half.T[:n], corners, equations[:-1])
    equations[-1] = half[:, n]
    return equations


@_compiled
def _eliminate(entries: Array, scaled: Array, n_knots: int, fit: Array, volume: Array) -> None:
    """Reduce ``[L + G; h]``, packed by rows, to ``U D``, for all shapes at once.

    Shapes run along the last axis and the sum is unrolled, so that the loops compile to SIMD.
    """
    n_shapes = entries.shape[1]
    for j in range(n_knots):
        top = j * (j + 1) // 2
        for k in range(j):
            for s in range(n_shapes):
                scaled[k, s] = entries[top + k, s] * entries[k * (k + 3) // 2, s]
        for i in range(j, n_knots + 1):
            row = i * (i + 1) // 2
            entry = entries[row + j]
            for k in range(0, j - 3, 4):
                a, b, c, d = (
                    entries[row + k],
                    entries[row + k + 1],
                    entries[row + k + 2],
                    entries[row + k + 3],
                )
                w, x, y, z = scaled[k], scaled[k + 1], scaled[k + 2], scaled[k + 3]
                for s in range(n_shapes):
                    entry[s] -= a[s] * w[s] + b[s] * x[s] + c[s] * y[s] + d[s] * z[s]
            for k in range(j - j % 4, j):
                a, w = entries[row + k], scaled[k]
                for s in range(n_shapes):
                    entry[s] -= a[s] * w[s]
        pivot, solved = entries[top + j], entries[n_knots * (n_knots + 1) // 2 + j]
        for s in range(n_shapes):
            pivot[s] = 1 / pivot[s]
        for s in range(n_shapes):
            fit[s] += solved[s] ** 2 * pivot[s]
            volume[s] *= pivot[s] * _PIVOT_UNIT


@_compiled
def _evidence_terms(
    table: Array,
    sums: Array,
    edges: Array,
    width: int,
    knots: Array,
    precision: Array,
    shift: Array,
) -> tuple[Array, Array]:
    """Return ``h' inv(L + G) h`` and ``1 / |L + G|``, in pivot units, by edges and shape."""
    n_knots, n_shapes = shift.shape
    fit, volume = np.zeros((len(edges), n_shapes)), np.ones((len(edges), n_shapes))
    entries = np.empty(((n_knots + 1) * (n_knots + 2) // 2, n_shapes))
    scaled = np.empty((n_knots, n_shapes))
    for e in range(len(edges)):
        equations = _normal_equations(table, sums, _corners(edges[e, 0], edges[e, 1], width, knots))
        for i in range(n_knots + 1):
            for j in range(min(i + 1, n_knots)):
                entry, known = entries[i * (i + 1) // 2 + j], equations[i, j]
                prior = precision[i, j] if i < n_knots else shift[j]
                for s in range(n_shapes):
                    entry[s] = prior[s] + known
        _eliminate(entries, scaled, n_knots, fit[e], volume[e])
    return fit, volume


def log_evidences(table: Array, sums: Array, edges: Array, width: int, shapes: Shapes) -> Array:
    """Return the terms of the log evidence that hold data, in shape (n_edges, n_shapes)."""
    fit, volume = _evidence_terms(
        table, sums, edges, width, shapes.knots, shapes.precision, shapes.shift
    )
    return (fit + np.log(volume) - len(shapes.knots) * np.log(_PIVOT_UNIT)) / 2


@_compiled
def draw_curves(
    table: Array, sums: Array, edges: Array, width: int, knots: Array, precision: Array,
    shift: Array, shapes: Array, normals: Array,
) -> Array:  # fmt: skip
    """Draw a curve on the cells from the posterior given each pair of edges and its shape."""
    n_knots, n_cells = len(knots), len(sums) - 3
    curves = np.zeros((len(edges), n_cells))
    lower, solved = np.empty((n_knots, n_knots)), np.empty(n_knots)
    for e in range(len(edges)):
        corners = _corners(edges[e, 0], edges[e, 1], width, knots)
        equations = _normal_equations(table, sums, corners)
        for i in range(n_knots):
            for j in range(i + 1):
                entry = equations[i, j] + precision[i, j, shapes[e]]
                for k in range(j):
                    entry -= lower[i, k] * lower[j, k]
                lower[i, j] = np.sqrt(entry) if i == j else entry / lower[j, j]
            entry = equations[n_knots, i] + shift[i, shapes[e]]
            for k in range(i):
                entry -= lower[i, k] * solved[k]
            solved[i] = entry / lower[i, i]
        for i in range(n_knots - 1, -1, -1):
            entry = solved[i] + normals[e, i]
            for k in range(i + 1, n_knots):
                entry -= lower[k, i] * solved[k]
            solved[i] = entry / lower[i, i]
        knot = 0
        for t in range(int(corners[0] + 1), min(int(corners[-1]) + 1, n_cells)):
            while knot < n_knots - 2 and t > corners[knot + 3]:
                knot += 1
            along = min(
                max((t - corners[knot + 2]) / (corners[knot + 3] - corners[knot + 2]), 0), 1
            )
            curves[e, t] = (
                solved[knot] + along * (solved[knot + 1] - solved[knot])
                - solved[0] * max(min(corners[1] - t, 1), 0)
                - solved[-1] * max(min(t - corners[-2], 1), 0)
            )  # fmt: skip
    return curves
