"""The PyMC backend: NUTS samples the two parameters that the edges' exact sums depend on.

Many units fix the sum of the variances that latencies and missed noise add, but not its parts. In
the parameters themselves that is a thin, bent ridge. So NUTS moves in the logs of that sum and of
the parts' ratio, whose Jacobian is constant.
"""

from collections.abc import Callable

import numpy as np
from scipy.special import expit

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
    logs = points * [2, 1] + latencies.log_variances
    turned = np.column_stack([np.logaddexp(*logs.T), logs[:, 0] - logs[:, 1]])
    centre = mass @ turned
    scales = np.sqrt(mass @ (turned - centre) ** 2)
    posteriors: list[Array] = []

    def original(z: Array) -> Array:
        total, ratio = (centre + scales * z).T
        missed = total - np.logaddexp(0, ratio)
        return (np.array([missed + ratio, missed]).T - latencies.log_variances) / [2, 1]

    def log_density(z: Array) -> tuple[float, Array]:
        value, by_a, by_b = latencies.log_density(*original(z).tolist())
        share = expit(centre[1] + scales[1] * z[1])
        return value, scales * [by_a / 2 + by_b, by_a / 2 * (1 - share) - by_b * share]

    def variables(z: Array) -> dict[str, Array]:
        x = original(z)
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
