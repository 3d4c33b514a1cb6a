"""The default method on a lone average: simulated noise stands in for its missing replicates."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...data.sample import Outline
from ...sampling.mode import find_mode
from ...sampling.nuts import Draws
from ...stats.gaps import bridge
from .lone_average import MAX_BASELINE, NOMINAL_BASELINE_SECONDS, BaselineNoise
from .options import MIN_BASELINE, STAND_INS, Options
from .pooling import Pooled
from .probes import Probes, probe_average


@dataclass(frozen=True, eq=False)
class LoneAverage:
    """One row's probes, its estimate divided by ``scale``, and its noise's standard deviation."""

    probes: Probes
    pooled: Pooled
    scale: float
    sd: Array
    drawn: Draws | None


def learn_noise(
    sample: Outline, curve: Array, baseline: Array, known_sd: float | None, options: Options,
    rng: np.random.Generator,
) -> LoneAverage:  # fmt: skip
    """Learn the noise of ``curve`` from its baseline, which may be empty, and from ``known_sd``."""
    seen, n_draws = ~np.isnan(curve), options.n_permutations - 1
    baseline = bridge(baseline[None], ~np.isnan(baseline))[0][-MAX_BASELINE:]
    if len(baseline) < MIN_BASELINE or not np.ptp(baseline) > 0:
        baseline = np.empty(0)
    scale = float(baseline.std()) if len(baseline) else known_sd
    drawn = None
    if scale and seen.any():
        # The simulated curves span the baseline too, and are corrected by it as the data are.
        ends = [sample.times[0], sample.times[-1]]
        if len(baseline) and sample.baseline_times is not None:
            ends += [sample.baseline_times[-len(baseline)], sample.baseline_times[-1]]
        elif sample.times[0] >= 0:  # MNE's default baseline, since cropped away.
            ends += [-NOMINAL_BASELINE_SECONDS, 0.0]
        first, last, *before = np.round((np.array(ends) - min(ends)) / options.step).astype(int)
        variance = (known_sd / scale) ** 2 if known_sd else None
        density = BaselineNoise(baseline / scale, variance, max([last, *before]) + 1, options.step)
        if options.sampler is None:
            mode = find_mode(density, density.start)
            x = rng.multivariate_normal(mode.x, mode.covariance, n_draws, method="cholesky")
        else:
            drawn = options.sample(
                density, density.start, rng, variables=lambda x: {"log_weight": x},
                dims={"log_weight": ["kernel"]}, coords={"kernel": density.names},
            )  # fmt: skip
            x = rng.choice(drawn.x, n_draws)
        noise = density.simulate(x, rng)
        if before:
            noise = noise - noise[:, before[0] : before[1] + 1].mean(axis=1, keepdims=True)
        if len(baseline):
            curve = curve - baseline.mean()
        curves = np.where(seen, np.vstack([curve / scale, noise[:, first : last + 1]]), 0)
    else:  # A flat or missing row of a map.
        curves, scale = np.zeros((n_draws + 1, len(curve))), 1.0
    bridged = bridge(curves[: STAND_INS + 1], seen)
    residuals = bridged[1:] / np.sqrt(STAND_INS)
    pooled = Pooled(bridged[0], residuals, seen, STAND_INS, np.ones(1), 0.0, bridged[1:])
    probes = probe_average(curves, options.rope / scale, options.bank, options.tail)
    return LoneAverage(probes, pooled, scale, scale * curves[1:].std(axis=0), drawn)
