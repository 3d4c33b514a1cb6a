"""The posterior of one window's onset and offset, on a grid that is refined where it matters."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from .cells import Cells
from .evidence import draw_curves, log_evidences, ramp_sums
from .lobes import Lobe
from .shapes import Shapes, shape_prior

ROUGH, FINE = 0.8, 0.15  # Tolerances of the grid.
_CENSORED_PRIOR = 0.1  # The weight of an edge beyond the epoch, against all those within it.
_NEGLIGIBLE = 10.0  # Nats below the best.
_INTRICATE_MARGIN = 4.0
_FIRST_STEPS = np.array([-1.5, -0.6, -0.25, -0.1, 0, 0.1, 0.25, 0.6, 1.5])
_THOROUGH_STEPS = np.arange(-8, 9)
_MISSED_HEIGHT = 0.3


@dataclass(frozen=True, eq=False)
class Edges:
    """A window's posterior.

    Attributes
    ----------
    mass : ndarray, shape (2, n_samples)
        The probability that each sample is the window's first, and its last.
    log_evidence : float
        Against no effect.
    draws : ndarray of int, shape (n_draws, 2)
        Draws of the first and last samples.
    curves : ndarray, shape (n_draws, n_cells)
        With each, a draw of the effect of a unit that has the mean latency.
    """

    mass: Array
    log_evidence: float
    draws: Array
    curves: Array


def _log_sum(logs: Array) -> Array:
    """Sum the exponentials along the last axis; several times faster than SciPy on small arrays."""
    top = logs.max(axis=-1)
    return top + np.log(np.exp(np.maximum(logs - top[..., None], -50)).sum(axis=-1))


class _Search:
    """The unnormalised posterior of the pairs of edges tried so far, by shape."""

    def __init__(
        self, precision: Array, score: Array, lobe: Lobe, cells: Cells, rough: bool
    ) -> None:
        self.table = ramp_sums(ramp_sums(precision).T) * lobe.height**2
        self.sums = ramp_sums(score) * lobe.height * lobe.sign
        self.cells = cells
        self.families = [shape_prior(rough)[0]]
        self.pairs = np.empty((0, 2), dtype=np.int64)
        self.by_shape = np.empty((0, self.families[0].shift.shape[1]))
        self.log_density = np.empty(0)

    def _evaluate(self, pairs: Array, shapes: Shapes) -> Array:
        n = self.cells.n_samples
        censored = (pairs == (0, n - 1)).astype(int)
        # Lengths are uniform on a log scale.
        prior = -np.log((pairs[:, 1] - pairs[:, 0] + 2) * n * np.log(n))
        prior += censored.sum(axis=1) * np.log(max(_CENSORED_PRIOR * n, 1))
        logs = log_evidences(
            self.table, self.sums, self.cells.local(pairs), self.cells.width, shapes
        )
        return logs + shapes.log_weight[censored[:, 0], censored[:, 1]] + prior[:, None]

    def add(self, *grids: tuple[Array, Array]) -> None:
        """Try every pair of each grid's onsets and offsets."""
        onsets = np.concatenate([a.repeat(len(b)) for a, b in grids])
        offsets = np.concatenate([b[None].repeat(len(a), axis=0).ravel() for a, b in grids])
        pairs = np.column_stack([onsets, offsets])
        logs = np.hstack([self._evaluate(pairs, shapes) for shapes in self.families])
        self.pairs = np.concatenate([self.pairs, pairs])
        self.by_shape = np.concatenate([self.by_shape, logs])
        self.log_density = np.concatenate([self.log_density, _log_sum(logs)])

    def admit_intricate(self, landmarks: int) -> bool:
        """Add the costly shapes, if a window is long enough for them and they compete."""
        shapes, (first, last) = shape_prior()[1], self.pairs[self.log_density.argmax()]
        if len(self.families) > 1 or last - first < self.cells.width * len(shapes.knots) // 2:
            return False
        # They may peak elsewhere, so the best of the first, widely spread pairs are tried too.
        best = np.argsort(self.log_density)[-6:]
        tried = np.append(best, np.argsort(self.log_density[:landmarks])[-6:])
        rival = _log_sum(self._evaluate(self.pairs[tried], shapes)).max()
        if rival < self.log_density.max() - _INTRICATE_MARGIN:
            return False
        self.families.append(shapes)
        self.by_shape = np.hstack([self.by_shape, self._evaluate(self.pairs, shapes)])
        self.log_density = _log_sum(self.by_shape)
        return True

    def draw(self, log_mass: Array, n_draws: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """Draw edges, shapes and then curves from their joint posterior."""
        cumulative = np.exp(log_mass - log_mass.max()).cumsum()
        chosen = np.searchsorted(cumulative, cumulative[-1] * (np.arange(n_draws) + 0.5) / n_draws)
        cumulative = np.exp(self.by_shape[chosen] - self.log_density[chosen, None]).cumsum(axis=1)
        shape = np.sum(cumulative < cumulative[:, -1:] * rng.random((n_draws, 1)), axis=1)
        pairs, curves = self.pairs[chosen], np.empty((n_draws, len(self.cells)))
        for shapes in self.families:
            n_knots, n_shapes = shapes.shift.shape
            ours = (shape >= 0) & (shape < n_shapes)
            curves[ours] = draw_curves(
                self.table, self.sums, self.cells.local(pairs[ours]), self.cells.width,
                shapes.knots, shapes.precision, shapes.shift,
                shape[ours], rng.standard_normal((ours.sum(), n_knots)),
            )  # fmt: skip
            shape -= n_shapes
        return pairs, curves


def _first_nodes(low: int, high: int, guesses: Array, end: int) -> Array:
    """Keep the guesses that lie in ``[low, high]``, and add those limits."""
    # A censored edge has a prior of its own, so its neighbour is always a node too.
    beside_end = [end + 1, end - 1] if end in (low, high) else []
    nodes = np.concatenate([guesses.round(), [low, high, *beside_end]])
    return np.unique(nodes.clip(low, high)).astype(np.int64)


def _spans(nodes: Array) -> Array:
    """Count the samples that each node stands for, by the trapezoid rule."""
    padded = np.concatenate([nodes[:1] - 1, nodes, nodes[-1:] + 1])
    return (padded[2:] - padded[:-2]) / 2


def _bisect(nodes: Array, log_marginal: Array, spans: Array, tolerance: float) -> Array:
    """Return the middle of each gap over which interpolation may misplace much of the mass."""
    density = np.exp(log_marginal - log_marginal.max())
    gaps = nodes[1:] - nodes[:-1]
    most = np.maximum(density[1:], density[:-1]) * gaps / (density @ spans)
    steep = np.minimum(np.abs(log_marginal[1:] - log_marginal[:-1]), 2.0)
    return (nodes[:-1] + gaps // 2)[(gaps > 1) & (most * (0.5 + steep) > tolerance)]


def _live(nodes: Array, log_marginal: Array) -> Array:
    """Keep the nodes that hold some of the posterior, and their neighbours."""
    holds = log_marginal > log_marginal.max() - _NEGLIGIBLE
    return nodes[np.convolve(holds, [1, 1, 1])[1:-1] > 0]


def edge_posterior(
    precision: Array, score: Array, lobe: Lobe, limits: tuple[int, int], cells: Cells, *,
    tolerance: float, n_draws: int, rng: np.random.Generator, thorough: bool = False,
) -> Edges:  # fmt: skip
    """Integrate over the edges and the shape of a window that lies within ``limits``.

    ``precision`` is the noise's and ``score`` is that times the data, both on the cells.
    """
    search = _Search(precision, score, lobe, cells, tolerance >= ROUGH)
    steps = (lobe.last - lobe.first + 1) * _FIRST_STEPS[:: 1 + (tolerance >= ROUGH)]
    near = _THOROUGH_STEPS * cells.width if thorough else 0
    marks = [np.add.outer(side, near).ravel() for side in lobe.landmarks]
    guesses = np.append(lobe.first + steps, marks[0])
    onsets = _first_nodes(min(limits[0], lobe.started), lobe.started, guesses, 0)
    guesses = np.append(lobe.last + steps, marks[1])
    offsets = _first_nodes(lobe.lasting, max(limits[1], lobe.lasting), guesses, cells.n_samples - 1)
    nodes = [onsets, offsets]
    search.add((onsets, offsets))
    while True:
        index = [np.searchsorted(nodes[e], search.pairs[:, e]) for e in (0, 1)]
        spans = [_spans(edge) for edge in nodes]
        grid = np.zeros((len(nodes[0]), len(nodes[1])))
        grid[index[0], index[1]] = np.exp(search.log_density - search.log_density.max())
        marginals = [np.log(grid @ spans[1] + 1e-30), np.log(spans[0] @ grid + 1e-30)]
        new = [_bisect(nodes[e], marginals[e], spans[e], tolerance) for e in (0, 1)]
        if len(new[0]) + len(new[1]):
            live = [_live(nodes[e], marginals[e]) for e in (0, 1)]
            search.add((new[0], np.concatenate([live[1], new[1]])), (live[0], new[1]))
            nodes = [np.sort(np.concatenate(both)) for both in zip(nodes, new, strict=True)]
        elif not search.admit_intricate(len(onsets) * len(offsets)):
            break
    mass = np.zeros((2, cells.n_samples))
    for e in (0, 1):
        samples = np.arange(nodes[e][0], nodes[e][-1] + 1)
        mass[e, samples] = np.exp(np.interp(samples, nodes[e], marginals[e]))
    log_mass = search.log_density + np.log(spans[0][index[0]] * spans[1][index[1]])
    draws, curves = search.draw(log_mass, n_draws, rng)
    if not thorough and curves.mean(axis=0).max() < _MISSED_HEIGHT:
        # In smooth noise a sharp edge fits only at its own place, which the grid may have missed.
        return edge_posterior(
            precision, score, lobe, limits, cells,
            tolerance=tolerance, n_draws=n_draws, rng=rng, thorough=True,
        )  # fmt: skip
    mass /= mass.sum(axis=1, keepdims=True)
    return Edges(mass, float(_log_sum(log_mass)), draws, curves * lobe.height * lobe.sign)
