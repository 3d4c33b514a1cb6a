"""The priors of the regression: named for the user in seconds, and evaluated in windows."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...arrays import Array
from ...checks import argument
from ...data.checks import listing
from ...design.formula import INTERCEPT
from ...sampling.priors import read_prior
from ...timing.constants import PRIOR_SCALE
from ...timing.regression import LogPrior, default_prior

BETWEEN, WITHIN = "sd_between", "sd_within"


def make_priors(
    given: Mapping[str, Any], owners: list[str], factors: Array, origin: float
) -> tuple[dict[str, str], list[LogPrior] | None]:
    """Return the priors as text by name, and one function for each parameter.

    Parameters
    ----------
    given : dict
        The user's priors by name.
    owners : list of str
        The name of each parameter's prior: its term, `BETWEEN` or `WITHIN`.
    factors : ndarray, shape (n_parameters,)
        What turns each parameter into seconds, or seconds per unit of a predictor.
    origin : float
        The latency, in seconds, at which the intercept is zero.

    Returns
    -------
    texts : dict of str
        Named PyMC distributions.
    functions : list of callable | None
        None if all are the default.
    """
    if unknown := [name for name in given if name not in owners]:
        raise ValueError(
            f"{argument('priors')} names {listing(unknown)}, and this model has "
            f"{listing(dict.fromkeys(owners), 30)}."
        )
    read = {name: read_prior(name, prior) for name, prior in given.items()}
    texts, functions = {}, []
    for name, factor in zip(owners, factors, strict=True):
        zero, is_sd = origin * (name == INTERCEPT), name in (BETWEEN, WITHIN)
        if name in read:
            texts[name] = read[name][0]
            functions.append(_in_windows(name, read[name][1], zero, factor, is_sd))
        else:
            start = "HalfNormal(" if is_sd else f"Normal(mu={zero:.4g}, "
            texts[name] = f"{start}sigma={PRIOR_SCALE * factor:.4g})"
            functions.append(default_prior)
    return texts, functions if given else None


def _in_windows(name: str, prior: LogPrior, zero: float, factor: float, is_sd: bool) -> LogPrior:
    def converted(values: Array) -> tuple[Array, Array]:
        value, slope = prior(zero + factor * values)
        return value, factor * slope

    if not np.isfinite(converted(np.array([1e-4, 1] if is_sd else [-1, 0, 1.0]))[0]).all():
        example = "HalfNormal or Exponential" if is_sd else "Normal or StudentT"
        raise ValueError(
            f"The prior of {name!r} rules out values that the window allows. Use one without "
            f"{'an upper bound' if is_sd else 'bounds'}, such as {example}."
        )
    return converted
