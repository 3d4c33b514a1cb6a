"""The band that is drawn around an effect."""

import numpy as np

from ..arrays import Array
from ..results.onset import OnsetResult
from ..results.wording import percent


def band_of(result: OnsetResult) -> tuple[str, Array] | None:
    """Name and return a model's band, or the standard error behind a test's t."""
    curves, level = result.curves, result.about.settings.get("level")
    if "lower" in curves:
        name = "Pointwise band" if level is None else f"Pointwise {percent(level)} band"
        return name, np.array([curves["lower"], curves["upper"]])
    if "statistic" not in curves or result.about.unsigned:
        return None
    t = np.where(curves["statistic"] == 0, np.nan, curves["statistic"])
    error = np.abs((result.effect - result.about.null_level) / t)
    return "± 1 standard error", np.array([result.effect - error, result.effect + error])
