"""The default method's steps, on some rows of a sample: what time courses and maps share."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array
from ...data.sample import Sample
from ...sampling.nuts import Draws
from .course import Course
from .edges import edge_posteriors
from .estimate import Estimate, estimate_effect
from .existence import Scanned, scan_single_case, scan_units
from .further import allow_for_further, further_odds, probabilities, unseen
from .latency import Latencies, Timing, add_latency
from .lobes import Lobe
from .options import Options
from .sampled import sample_edges
from .single_average import SingleAverage


@dataclass(frozen=True, eq=False)
class Found:
    """The windows of one time course, in order of time. Positions count samples.

    Attributes
    ----------
    lobes, doubtful : list of Lobe
        Those that became windows, and those that were significant but are probably false.
    edges : ndarray, shape (n_windows, 2, n_samples)
        The posterior of each window's first and last sample.
    overall : ndarray, shape (2, n_samples)
        The same for the whole effect, allowing for windows that are false or were missed.
    smooth : ndarray, shape (n_samples,)
        The smoothed effect.
    spread : ndarray, shape (3,)
        The SD of the units' latencies and its interval, in seconds; NaN where there is none.
    drawn : Draws | None
        What PyMC sampled.
    level : float
        What was subtracted from the data: a single average's baseline.
    """

    lobes: list[Lobe]
    doubtful: list[Lobe]
    edges: Array
    overall: Array
    smooth: Array
    spread: Array
    drawn: Draws | None = None
    level: float = 0.0

    @classmethod
    def nothing(cls, n: int) -> "Found":
        """Stand for a time course of ``n`` samples without windows."""
        return cls([], [], np.empty((0, 2, n)), np.zeros((2, n)), np.zeros(n), np.full(3, np.nan))

    def medians(self) -> Array:
        """Return the windows' edges, in shape (n_windows, 2).

        An edge is moved inward to where the smoothed effect has the window's sign. Windows that
        overlap are parted where it is most probable that one is over and the other has not begun.
        """
        cumulative = self.edges.cumsum(axis=-1)
        edges = np.sum(cumulative < 0.5, axis=-1)
        edges[:, 1] = edges.max(axis=1)
        for window, lobe in zip(edges, self.lobes, strict=True):
            signed = np.flatnonzero(lobe.sign * self.smooth[window[0] : window[1] + 1] > 0)
            if len(signed):
                window[:] = window[0] + signed[[0, -1]]
        for i, (early, late) in enumerate(zip(edges[:-1], edges[1:], strict=True)):
            if early[1] >= late[0]:
                apart = cumulative[i, 1] * (1 - cumulative[i + 1, 0])
                first = max(late[0] - 1, early[0])
                early[1] = first + apart[first : early[1] + 1].argmax()
                late[0] = min(early[1] + 1, self.edges.shape[-1] - 1)
                late[1] = late.max()
        return edges

    def prob_on(self, sign: int = 0) -> Array:
        """Return the probability that each sample lies in a window, of one sign or of any."""
        edges = self.edges[np.array([lobe.sign * sign >= 0 for lobe in self.lobes], bool)]
        before = edges.cumsum(axis=-1)
        return np.sum(before[:, 0] - before[:, 1] + edges[:, 1], axis=0).clip(0, 1)

    def fitted(self) -> Array:
        """Return the smoothed effect, as far as a window of its sign may reach."""
        signs = np.sign(self.smooth)
        on = np.where(signs > 0, self.prob_on(1), self.prob_on(-1))
        for (first, last), lobe in zip(self.medians(), self.lobes, strict=True):
            on[first : last + 1] = signs[first : last + 1] == lobe.sign
        return self.smooth * np.minimum(2 * on, 1)


def fit_course(
    course: Course, chances: dict[Lobe, float], latencies: Latencies, options: Options,
    rng: np.random.Generator, widen: Callable[[Array], Array] = np.asarray,
) -> Found:  # fmt: skip
    """Go from the lobes of a time course, and their chances of being real, to its edges.

    ``widen`` lets the whole effect's edges allow for what this time course does not show.
    """
    lobes = [lobe for lobe in course.lobes if chances[lobe] > 0.5]
    real = {lobe: chances[lobe] for lobe in lobes}

    def given(timings: list[Timing]) -> tuple[Array, Array]:
        """Return the windows' edges and the overall ones, for each timing."""
        blurs = [timing.blur for timing in timings]
        masses, flank_shares = zip(
            *(edge_posteriors(course, lobes, i, blurs) for i in range(len(lobes))), strict=True
        )
        blur = blurs[len(blurs) // 2]
        further = unseen(course, np.mean(masses, axis=1), blur.sd, options.tail)
        odds, both = further_odds(np.array(flank_shares), course.priors.bumps), []
        for mass, timing in zip(np.stack(masses, axis=1), timings, strict=True):
            mass = np.apply_along_axis(add_latency, -1, mass, latencies.mean_error(timing))
            own, overall = allow_for_further(course, real, further, mass, odds, blur.sd)
            both.append([*own, widen(overall)])
        moved = np.apply_along_axis(add_latency, -1, both, np.eye(2 * options.delay + 3)[1])
        return moved[:, :-1], moved[:, -1]

    drawn = None
    if options.sampler is None:
        edges, overall = given(latencies.timings())
    else:
        edges, overall, drawn = sample_edges(latencies, given, course.times, options, rng)
    doubtful = [lobe for lobe in course.lobes if lobe not in real]
    shares = 0.5 + np.array([0, -0.5, 0.5]) * options.settings["level"]
    spread = options.step * latencies.quantiles(latencies.mass[:, 0], shares)
    spread[spread == 0] = np.nan
    smooth = np.pad(course.smooth, (0, options.delay), "edge")[options.delay :]
    return Found(lobes, doubtful, edges.mean(axis=0), overall.mean(axis=0), smooth, spread, drawn)


class Block:
    """Some rows of a sample, with no more of its data than a worker needs."""

    def __init__(self, sample: Sample, options: Options, rows: slice) -> None:
        def ours(values: Array) -> Array:
            return values.reshape(len(values), -1, values.shape[-1])[:, rows]

        self.options, self.first_row, self.design = options, rows.start, sample.design
        self.times, self.baseline_times = sample.times, sample.baseline_times
        self.values = ours(sample.values)
        self.single = sample.units == "average"
        baseline = sample.baseline if self.single else None
        self.baselines = self.values[..., :0] if baseline is None else ours(baseline)
        self.noise_sd = None if sample.noise_sd is None else np.ravel(sample.noise_sd)[rows]

    def test(self) -> tuple[list[Scanned], Array]:
        """Return each row's scan windows, and the greatest strength in each draw of the null."""
        options = self.options
        if self.single:
            rows, maxima = [], np.zeros(options.n_permutations)
            for row in range(self.values.shape[1]):
                scanned, own = self._single(row).test(
                    options.scan, options.rope, len(maxima), options.tail, self.rng(row, 0)
                )
                rows.append(scanned)
                maxima = np.maximum(maxima, own)
            return rows, maxima
        sizes = np.fmax.reduce(np.abs(self.values), axis=(0, 2))
        sizes = np.where(sizes > 0, sizes, 1.0)
        values, ropes = self.values / sizes[:, None], options.rope / sizes
        if options.single_case:
            return scan_single_case(self.design, values, ropes, options.scan, options.tail)
        return scan_units(self.design, values, ropes, options.scan, options.plan, options.tail)

    def estimate(self, row: int) -> Estimate:
        """Return a row's effect and residuals."""
        if self.single:
            return self._single(row).estimate(self.rng(row, 0))
        return estimate_effect(self.design, self.values[:, row])

    def simulated_sd(self) -> Array:
        """Return the standard deviation of a single average's noise, by row and time."""
        rows = range(self.values.shape[1])
        return np.array([np.linalg.norm(self.estimate(row).residuals, axis=0) for row in rows])

    def fit(self, row: int, t: Array, p: Array) -> tuple[Found, Latencies | None]:
        """Fit the windows of one row, given the t and the p-value of its scan windows."""
        options, level = self.options, self._single(row).level if self.single else 0.0
        if not np.any(p <= options.alpha):
            return replace(Found.nothing(self.values.shape[-1]), level=level), None
        course = Course(self.estimate(row), self.times, options, t, p)
        chances, latencies = probabilities(course, options.tail), Latencies(course)
        found = fit_course(course, chances, latencies, options, self.rng(row, 1))
        return replace(found, level=level), latencies

    def rng(self, row: int, step: int) -> np.random.Generator:
        """Give each step on each row a generator, so that no result depends on the workers."""
        return np.random.default_rng([self.options.seed, self.first_row + row, step])

    def _single(self, row: int) -> SingleAverage:
        known_sd = None if self.noise_sd is None else self.noise_sd[row]
        curve, baseline = self.values[0, row], self.baselines[0, row]
        return SingleAverage(
            self.times, self.baseline_times, curve, baseline, known_sd, self.options.baseline
        )
