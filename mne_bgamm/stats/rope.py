"""The region of practical equivalence (ROPE), as both BGAMMs read the option."""

from typing import Any

import numpy as np

from ..checks import is_number
from ..data.sample import Sample
from .gaps import unit_effect

_LEAST_BASELINE = 5


def rope_width(sample: Sample, rope: Any) -> float:
    """Return the half-width of the region of practical equivalence, in the effect's units."""
    if rope is None:
        wanted = sample.source.chance is not None or sample.units == "average"
        rope = "baseline" if wanted and has_baseline(sample) else 0.0
    if isinstance(rope, str) and rope == "baseline":
        if sample.baseline is None or not has_baseline(sample):
            raise ValueError(
                "rope='baseline' needs at least 5 samples before time zero. Pass a number instead."
            )
        return float(np.nanstd(unit_effect(sample.baseline, sample.design, sample.weights), ddof=1))
    if not is_number(rope) or rope < 0:
        raise ValueError(
            "rope must be 'baseline', or a distance from zero or chance in the data's units, "
            f"such as 0.5e-6 for volts; got {rope!r}."
        )
    if rope > np.nanmax(np.abs(sample.values)) > 0:
        raise ValueError(
            f"rope={rope:g} is larger than any effect in the data, which reach "
            f"{np.nanmax(np.abs(sample.values)):.3g}. It is a distance from zero or chance, in the "
            "data's units (volts, not microvolts)."
        )
    return float(rope)


def has_baseline(sample: Sample) -> bool:
    """Whether enough samples before time zero were observed to give an SD."""
    if sample.baseline is None:
        return False
    seen = ~np.isnan(sample.baseline).reshape(-1, sample.baseline.shape[-1])
    return int(seen.any(axis=0).sum()) >= _LEAST_BASELINE
