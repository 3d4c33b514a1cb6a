"""The PyMC backend: NUTS samples the two parameters that the edges' exact sums depend on."""

from collections.abc import Callable

import numpy as np

from ...arrays import Array
from ...sampling.nuts import Draws, sample_nuts
from .latency import Latencies, Timing
from .options import Options

_N_STRATA = 3  # The edges' posterior is summed once for each third of the draws.


def sample_edges(
    latencies: Latencies, given: Callable[[list[Timing]], tuple[Array, Array]], times: Array,
    options: Options, rng: np.random.Generator,
) -> tuple[Array, Array, Draws]:  # fmt: skip
    """Return the windows' edges and the overall ones for each stratum of draws, and the draws.

    Each draw gets an onset and an offset from the posterior of its own stratum of the spread.
    """
    assert options.sampler is not None
    points, mass = latencies.grid
    centre = mass @ points
    scales = np.sqrt(mass @ (points - centre) ** 2)
    (a, b), (a_scale, b_scale) = centre.tolist(), scales.tolist()
    posteriors: list[Array] = []

    def log_density(z: Array) -> tuple[float, Array]:
        first, second = z.tolist()
        value, by_a, by_b = latencies.log_density(a + a_scale * first, b + b_scale * second)
        return value, np.array([by_a * a_scale, by_b * b_scale])

    def variables(z: Array) -> dict[str, Array]:
        x = centre + scales * z
        strata = np.array_split(np.argsort(x[:, 0]), _N_STRATA)
        posteriors.extend(given([latencies.timing(x[s], np.ones(len(s))) for s in strata]))
        edges = np.empty((2, len(x)))
        for stratum, overall in zip(strata, posteriors[1], strict=True):
            edges[:, stratum] = [rng.choice(times, len(stratum), p=each) for each in overall]
        spread, missed = latencies.parameters(x)
        named = {"onset": edges[0], "offset": edges[1], "latency_sd": options.step * spread}
        if not spread.any():  # One average has no latencies.
            del named["latency_sd"]
        return named | {"missed_noise": missed}

    drawn = sample_nuts(
        log_density, np.zeros(2), None, options.sampler, rng=rng, progress=options.progress,
        variables=variables,
    )  # fmt: skip
    return posteriors[0], posteriors[1], drawn
