"""What the published model did, in the words of a methods section."""

from ...data.time_courses import Rows
from ...results.about import About
from ...results.units import span
from ..phrases import null_region, sampler

_BASES = {
    "cr": "a cubic regression spline",
    "tp": "a thin-plate spline",
    "gp": "a Hilbert-space Gaussian process; Riutort-Mayol et al., 2023",
}
_VARYING = {
    "intercept": "intercepts",
    "slope": "intercepts and slopes",
    "smooth": "intercepts, slopes and smooths",
}


def describe(about: About, rows: Rows | None, found: bool) -> str:
    """Describe the model, how it was fitted, and the rule for windows."""
    settings = about.settings
    basis, k = _BASES[settings["basis"]], settings["k"]
    smooth = f"a smooth of time (k = {k}; {basis})"
    if not isinstance(k, int):
        size = f"{k[0]} x {k[1]} terms; in time, {basis}"
        smooth = f"a tensor-product smooth of the map's rows and time ({size})"
    if about.contrast:
        smooth += (
            " for the intercept and the slope" if about.predictor else " per condition or group"
        )
    varying = "no varying effects"
    if settings["varying"]:
        varying = f"{_VARYING[settings['varying']]} varying over {about.units}"
    inference = "We approximated the posterior without MCMC (Laplace backend)."
    if settings["backend"] == "pymc":
        inference = f"We sampled the posterior with {sampler(about)}."
    side = {1: "above", -1: "below", 0: "above, or below,"}[about.tail]
    return (
        "We fitted a Bayesian generalised additive multilevel model "
        f"(Nalborczyk & Bürkner, 2025), with {smooth}, {varying}, and "
        f"{_likelihood(about)}. {inference} Windows are the runs of samples at which "
        f"the posterior odds that the effect lay {side} {null_region(about)} exceeded "
        f"{settings['threshold']:g}.{_rope_window(about)}"
    )


def _rope_window(about: About) -> str:
    if "rope_window" not in about.settings:
        return ""
    times = span(*about.settings["rope_window"])
    return f" That margin was the largest size of the effect's posterior median from {times}."


def _likelihood(about: About) -> str:
    settings = about.settings
    if settings["family"] != "gaussian":
        return f"a {settings['family'].replace('beta', 'Beta')} likelihood with a logit link"
    error = "an estimated residual SD"
    if settings.get("known_sd"):
        source = "the noise level" if about.units == "average" else "the SD across trials"
        error = f"{source} as known error"
    if "residual_sd" in settings:
        error = "each average's standard error as known error, plus an estimated residual variance"
    if settings["ar1"]:
        error += " and AR(1) residuals"
    return f"a Gaussian likelihood with {error}"
