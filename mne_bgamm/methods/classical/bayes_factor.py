"""A Bayesian t-test at every sample, as in Teichmann et al. (2022)."""

import numpy as np

from ...checks import argument, is_number
from ...data.sample import Sample
from ...design.effect_size import effective_n
from ...results.map import MapResult
from ...results.onset import OnsetResult
from ...stats.bayes_factor import SCALE, bayes_factors, check_prior
from ..run import Run
from .t_tests import TTests

_NOTE = (
    "Each Bayes factor is of one sample, and nothing corrects for their number: noise alone can "
    "pass the threshold somewhere."
)


def bayes_factor(
    sample: Sample,
    run: Run,
    *,
    scale: float = SCALE,
    null_interval: float = 0,
    threshold: float = 10,
) -> OnsetResult | MapResult:
    """Mark the samples whose Bayes factor for an effect, against none, passes the threshold."""
    check_prior(scale, null_interval)
    if not is_number(threshold) or threshold <= 1:
        raise ValueError(
            f"threshold must be a Bayes factor above 1, such as 10; got {threshold!r}."
        )
    _check_model(sample)
    tests = TTests(sample, run)
    prior = {"scale": float(scale), "null_interval": float(null_interval)}
    tests.settings = {**prior, "threshold": float(threshold)}
    tests.notes.append(_NOTE)
    t, df, tested = tests.t.observed, tests.t.df, tests.t.testable
    n = effective_n(sample.design, ~np.isnan(sample.values).reshape(len(sample.values), -1))
    factors = np.ones(len(t))
    factors[tested] = bayes_factors(t[tested], df[tested], n[tested], tail=run.tail, **prior)
    signs = np.sign(t).astype(int) * (factors > threshold)
    return tests.result(signs, {"bayes_factor": factors})


def _check_model(sample: Sample) -> None:
    name, instead = argument("method", "bayes_factor"), argument("method", "bgamm")
    if sample.omnibus:
        raise ValueError(
            f"{name} needs one effect, with a sign, but '{sample.contrast}' has several degrees of "
            f"freedom. Give a pair of levels or weights, or use {instead}."
        )
    if sample.items is not None or sample.units == "items":
        raise ValueError(f"{name} has no model of items. Use {instead}.")
