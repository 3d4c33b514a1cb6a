"""All the windows of one time course: a rough first pass, the noise, then each in full."""

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array
from .allowances import Allowance, allow_for, around_corners, around_fit, around_lobe
from .cells import Cells, choose_cells
from .edges import FINE, ROUGH, Edges, edge_posterior
from .latency import Spread, blur_error, blur_matrix, slope_of, spread_posterior
from .lobes import FIRM, Lobe, extent, join, loosened
from .noise import Noise, refine_noise, rough_noise
from .pooling import Pooled

_ROUGH_DRAWS = 24
_LOG_ODDS_OF_JOINING = 3.0
# What a further window needs beyond a significant probe; less if the probe is firm.
_LOG_EVIDENCE, _LOG_EVIDENCE_IF_FIRM = np.log(100), np.log(3)
_LEAST_BLUR = 0.2


@dataclass(frozen=True, eq=False)
class Window:
    """A window's posterior, with what later steps need of its fit.

    Attributes
    ----------
    edges : Edges
        The posterior.
    mean_curves : ndarray, shape (n_draws, n_cells)
        Its curves, blurred by the spread of latencies into the mean over units.
    precision : ndarray, shape (n_cells, n_cells)
        That of the noise and the other windows together.
    """

    edges: Edges
    mean_curves: Array
    precision: Array


class WindowModel:
    """The windows that the lobes seed, and the noise around them.

    Making one runs the rough pass, which settles how many windows there are.

    Attributes
    ----------
    lobes, doubtful : list of Lobe
        Those that became windows, and those that were significant but lacked the evidence.
    noise : Noise
        Its last vectors are each window's curve (for the units' gains), then each one's slope.
    spreads : list of Spread
        Of each window's latency, in cells.
    """

    def __init__(
        self, pooled: Pooled, lobes: list[Lobe], unreported: list[Lobe], step: float,
        alpha: float, rope: float, rng: np.random.Generator,
    ) -> None:  # fmt: skip
        self.cells: Cells = choose_cells(len(pooled.effect), *extent(lobes))
        self.pooled, self.rng = self.cells.pooled(pooled), rng
        self.lobes = list(lobes)
        self._unreported: list[tuple[Lobe, Allowance]] = []
        self.doubtful: list[Lobe] = []
        for lobe in unreported:
            self._leave_unreported(lobe)
        step *= self.cells.width
        noise = rough_noise(self.pooled, step, rope)
        precision = noise.precision()
        self._allowances = [self._allowance(lobe) for lobe in lobes]
        rough = [self._rough(precision, i, i + 1, lobe) for i, lobe in enumerate(lobes)]
        self._join_neighbours(precision, rough)
        self._drop_doubtful(precision, rough, alpha)
        self._allowances = [around_fit(edges.curves) for edges in rough]
        lengths = [(np.diff(edges.draws).mean() + 2) / self.cells.width for edges in rough]
        self._fit_noise(noise, precision, lengths, step)

    def _allowance(self, lobe: Lobe) -> Allowance:
        curve = self.cells.average(lobe.curve)
        return curve, around_lobe(curve)

    def _leave_unreported(self, lobe: Lobe) -> None:
        if self.cells.average(lobe.curve).any():
            curve, factor = self._allowance(lobe)
            self._unreported.append((lobe, (0 * curve, factor)))

    def _others(self, start: int, stop: int, lobe: Lobe) -> list[Allowance]:
        """List what a window that stands for ``lobes[start:stop]`` must allow for."""
        # An unreported lobe of the window's own sign may be part of it, unless they are apart.
        apart = [
            allowance
            for other, allowance in self._unreported
            if other.sign != lobe.sign or not lobe.shores[0] <= other.peak <= lobe.shores[1]
        ]
        return self._allowances[:start] + self._allowances[stop:] + apart

    def _limits(self, start: int, stop: int) -> tuple[int, int]:
        """Keep a window on the cells, within its reach, and out of its neighbours' solid parts."""
        low = self.lobes[start - 1].last + 1 if start else self.cells.start
        high = self.lobes[stop].first - 1 if stop < len(self.lobes) else self.cells.stop - 1
        return max(low, self.lobes[start].reach[0]), min(high, self.lobes[stop - 1].reach[1])

    def _rough(self, precision: Array, start: int, stop: int, lobe: Lobe) -> Edges:
        others = self._others(start, stop, lobe)
        precision, score, base = allow_for(precision, self.pooled.effect, others)
        edges = edge_posterior(
            precision, score, lobe, self._limits(start, stop), self.cells,
            tolerance=ROUGH, n_draws=_ROUGH_DRAWS, rng=self.rng,
        )  # fmt: skip
        return replace(edges, log_evidence=edges.log_evidence + base)

    def _log_likelihood(self, precision: Array, start: int, stop: int, lobe: Lobe) -> float:
        return allow_for(precision, self.pooled.effect, self._others(start, stop, lobe))[2]

    def _join_neighbours(self, precision: Array, rough: list[Edges]) -> None:
        """Make one window of neighbours with one sign, unless the data prefer a gap."""
        i = 0
        while i + 1 < len(self.lobes):
            early, late = self.lobes[i : i + 2]
            if early.sign == late.sign and early.reach[1] >= late.first:
                both = join(early, late)
                joined = self._rough(precision, i, i + 2, both)
                # Each was fitted beside an allowance for the other, which is taken out again.
                apart = rough[i].log_evidence + rough[i + 1].log_evidence
                apart -= self._log_likelihood(precision, i, i, both)
                touching = early.shores[1] >= late.shores[0]
                if joined.log_evidence + (1 if touching else -1) * _LOG_ODDS_OF_JOINING > apart:
                    self.lobes[i : i + 2], rough[i : i + 2] = [both], [joined]
                    self._allowances[i : i + 2] = [self._allowance(both)]
                    continue
            i += 1

    def _drop_doubtful(self, precision: Array, rough: list[Edges], alpha: float) -> None:
        """Keep the best window, and those others for which the model, too, finds evidence.

        At ``alpha`` alone, one study in twenty would have its onset moved to a false window.
        """
        if len(self.lobes) == 1:
            return
        evidence = [
            edges.log_evidence - self._log_likelihood(precision, i, i + 1, lobe)
            for i, (lobe, edges) in enumerate(zip(self.lobes, rough, strict=True))
        ]
        firm = np.array([lobe.p_value <= FIRM * alpha for lobe in self.lobes])
        best = np.argmax(np.where(firm == firm.any(), evidence, -np.inf))
        for i in reversed(range(len(self.lobes))):
            if i != best and evidence[i] < (_LOG_EVIDENCE_IF_FIRM if firm[i] else _LOG_EVIDENCE):
                self.doubtful.insert(0, self.lobes.pop(i))
                self._leave_unreported(self.doubtful[0])
                del rough[i]

    def _fit_noise(self, noise: Noise, precision: Array, lengths: list[float], step: float) -> None:
        pooled, n = self.pooled, len(self.lobes)
        self.curves = np.array([mean for mean, _ in self._allowances])
        slopes = [slope_of(*both) for both in zip(self.curves, lengths, strict=True)]
        vectors = np.vstack([self.curves, slopes])
        seen, expected = _variance_along(vectors, precision, pooled.residuals)
        noise = noise.plus(vectors, np.maximum(seen - expected, 0))
        noise = refine_noise(noise, pooled.residuals, 2)
        self.noise = replace(noise, weights=np.append(noise.weights[:-n], np.zeros(n)))
        self.still_precision = self.noise.precision()
        seen, expected = _variance_along(vectors[n:], self.still_precision, pooled.residuals)
        self.spreads: list[Spread] = [
            spread_posterior(seen[i], expected[i], pooled.dof, pooled.latency_load, length, step)
            for i, length in enumerate(lengths)
        ]

    def fit(
        self, n_draws: int, leftover: float = 0.0, sampled: tuple[Noise, Array] | None = None
    ) -> list[Window]:
        """Fit each window in full, given a draw of the noise and the spreads, or their means.

        ``leftover`` is the spread, in samples, that alignment left and the residuals can't show.
        """
        load, n = self.pooled.latency_load, len(self.lobes)
        errors = [blur_error(*both, load) for both in zip(self.curves, self.spreads, strict=True)]
        if sampled is None:
            precision, blurs = (
                self.still_precision,
                np.array([s.quantile(0.5) for s in self.spreads]),
            )
            variances = np.array([load * s.moment(2) + s.misfit for s in self.spreads])
            errors += list(np.sqrt(variances)[:, None] * self.noise.vectors[-n:])
        else:
            precision, blurs = sampled[0].precision(), sampled[1]
        blurs = np.hypot(blurs, leftover / self.cells.width)
        latency = (np.zeros(len(self.cells)), np.array(errors))
        return [self._fit_one(i, precision, latency, blurs[i], n_draws) for i in range(n)]

    def _fit_one(
        self, i: int, precision: Array, latency: Allowance, spread: float, n_draws: int
    ) -> Window:
        lobe = loosened(self.lobes[i], round(3 * spread * self.cells.width))
        others = [latency, *around_corners(self.curves[i]), *self._others(i, i + 1, lobe)]
        own, score, _ = allow_for(precision, self.pooled.effect, others)
        blur = blur_matrix(len(score), spread) if spread > _LEAST_BLUR else None
        seen = (own, score) if blur is None else (blur.T @ own @ blur, score @ blur)
        edges = edge_posterior(
            seen[0], seen[1], lobe, self._limits(i, i + 1), self.cells,
            tolerance=FINE, n_draws=n_draws, rng=self.rng,
        )  # fmt: skip
        return Window(edges, edges.curves if blur is None else edges.curves @ blur.T, own)


def _variance_along(vectors: Array, precision: Array, residuals: Array) -> tuple[Array, Array]:
    """Return the variance of each vector's coefficient in the residuals, and as noise predicts."""
    weighed = vectors @ precision
    expected = 1 / np.maximum(np.sum(weighed * vectors, axis=1), 1e-12)
    return np.sum((weighed @ residuals.T) ** 2, axis=1) * expected**2, expected
