"""The PyMC backend: NUTS samples the two parameters that the edges' exact sums depend on."""

from bisect import bisect
from collections.abc import Callable
from itertools import cycle

import numpy as np

from ...arrays import Array
from ...sampling.nuts import Draws, sample_nuts
from .latency import GRID, N_STRATA, Latencies, Timing
from .options import Options


def sample_edges(
    latencies: Latencies, given: Callable[[list[Timing]], tuple[Array, Array]], times: Array,
    options: Options, rng: np.random.Generator,
) -> tuple[Array, Array, Draws]:  # fmt: skip
    """Return the windows' edges and the overall ones for each stratum of draws, and the draws.

    Each draw gets an onset and an offset from the posterior of its own stratum of the spread.

    Parameters
    ----------
    latencies : Latencies
        The density that NUTS samples.
    given : callable
        Maps each stratum's `Timing` to the windows' edges and the overall ones.
    times, options, rng : ndarray of shape (n_samples,), Options, Generator
        The times of the samples, the sampler's settings, and its random numbers.
    """
    assert options.sampler is not None
    centre = GRID @ latencies.mass
    variances = np.sum((GRID[:, None] - centre) ** 2 * latencies.mass, axis=0)
    knots, cubics = latencies.log_density.x.tolist(), latencies.log_density.c.T.tolist()
    posteriors: list[Array] = []

    def log_density(x: Array) -> tuple[float, Array]:
        # By hand, as SciPy's spline takes longer over one point than PyMC's whole step.
        value, gradient = 0.0, []
        for own, at in zip(cubics, x.tolist(), strict=True):
            if not knots[0] <= at < knots[-1]:
                return -np.inf, 0 * x
            piece = bisect(knots, at) - 1
            (a, b, c, d), u = own[piece], at - knots[piece]
            value += ((a * u + b) * u + c) * u + d
            gradient.append((3 * a * u + 2 * b) * u + c)
        return value, np.array(gradient)

    def variables(x: Array) -> dict[str, Array]:
        strata = np.array_split(np.argsort(x[:, 0]), N_STRATA)
        posteriors.extend(given(latencies.timings([x[s] for s in strata])))
        edges = np.empty((2, len(x)))
        for stratum, overall in zip(strata, cycle(posteriors[1]), strict=False):
            edges[:, stratum] = [rng.choice(times, len(stratum), p=each) for each in overall]
        spread, missed = latencies.parameters(x)
        named = {"onset": edges[0], "offset": edges[1], "latency_sd": options.step * spread}
        if not spread.any():  # One average has no latencies.
            del named["latency_sd"]
        return named | {"missed_noise": missed}

    drawn = sample_nuts(
        log_density, centre, np.diag(variances), options.sampler, rng=rng,
        progress=options.progress, variables=variables,
    )  # fmt: skip
    return posteriors[0], posteriors[1], drawn
