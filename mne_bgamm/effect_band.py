"""The simultaneous band of a sample's effect, which is the same whatever method tested it."""

from dataclasses import replace
from typing import Any

import numpy as np

from .arrays import Array
from .data.sample import Sample
from .results.bounds import band_level
from .stats.bands import norm_bound, simulated_radius, simultaneous_band
from .stats.channels import filled_channels, type_scales

_SIMULATED_BATCHES = 8


def with_band(result: Any, sample: Sample) -> Any:
    """Add the band to an onset or a map, where it applies."""
    single, level = sample.units == "average", band_level(result.about)
    # The effect of bgamm_odds is a smooth, which has a band of its own.
    if result.method == "bgamm_odds" or (single and sample.values.ndim > 2):
        return result
    if single:
        lower, upper = _of_single_average(sample, level)
    elif sample.unsigned:
        values = sample.values if sample.n_within > 1 else sample.values[:, None]
        if sample.pattern:
            values, sizes = filled_channels(sample)
            values = (values * sizes / type_scales(sample)).reshape(
                len(values), -1, values.shape[-1]
            )
        upper = norm_bound(sample.design, values, level)
        # From the norm of the contrasts to their RMS, which for levels is the SD of their means.
        upper /= np.sqrt(values.shape[1] * len(sample.design.hypothesis))
        lower = 0 * upper
    else:
        lower, upper = simultaneous_band(sample.design, sample.values, level)
    return replace(result, effect_band=np.array([lower, upper]) + sample.baseline_level)


def _of_single_average(sample: Sample, level: float) -> tuple[Array, Array]:
    """Return the band around the curve. Like the noise, it counts from the baseline's mean."""
    from .methods.bgamm.single_average import SingleAverage

    single = SingleAverage(
        sample.times,
        sample.baseline_times,
        sample.values[0],
        np.empty(0) if sample.baseline is None else sample.baseline[0],
        None if sample.noise_sd is None else float(np.ravel(sample.noise_sd)[0]),
        sample.source.baseline,
    )
    rng = np.random.default_rng(0)  # The same data always give the same band.
    noise = np.vstack([single.simulate(rng) for _ in range(_SIMULATED_BATCHES)])
    weight = sample.design.hypothesis.item()
    effect, radius = (
        weight * (single.curve + single.level),
        abs(weight) * simulated_radius(noise, level),
    )
    return effect - radius, effect + radius
