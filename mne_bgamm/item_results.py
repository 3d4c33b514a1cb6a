"""What items as a random factor add to the result of any method."""

from dataclasses import replace
from typing import Any

import numpy as np

from .data.sample import Sample
from .methods.bgamm.report import pointwise
from .stats.channels import type_scales

SHARES = ("participant_share", "item_share", "trial_share")


def with_items(result: Any, sample: Sample) -> Any:
    """Record the items, the shares of variance, and the mixed model's error at each sample."""
    if (items := sample.items) is None:
        return result
    counts = {"n_units": len(sample.labels), "n_items": len(items.labels)}
    result = replace(
        result, about=replace(result.about, design=sample.kind, items=items.name, **counts)
    )
    if not hasattr(result, "mask"):  # A latency.
        return result
    variances = items.variance_components(sample.design)
    if sample.pattern:
        variances = np.nansum(variances / type_scales(sample) ** 2, axis=1)
    total = variances.sum(axis=0)
    curves = dict(zip(SHARES, variances / np.where(total > 0, total, np.nan), strict=True))
    if "sd" in result.curves:
        curves |= pointwise(sample, result.about.settings["level"])
        del curves["effect"]
    return replace(result, curves=result.curves | curves)
