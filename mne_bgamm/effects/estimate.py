"""The entry point for a whole design: when each term of a formula starts."""

import logging
from inspect import signature
from numbers import Integral
from typing import Any

import numpy as np
from mne.utils import logger

from ..checks import argument, check_probability, log_level
from ..data.marginal_means import term_hypothesis
from ..design.formula import parse_formula, term_name
from ..docs import fill_doc
from ..estimate import check_arguments
from ..methods.table import LINEAR_METHODS, ONSET_METHODS
from ..prepare import data_options, prepare_first_level
from .result import Effects, fit_hypothesis


@fill_doc
def estimate_effects(
    data: Any,
    formula: str,
    *,
    factors: Any = None,
    family: bool = False,
    picks: Any = None,
    method: str = "bgamm",
    tmin: float | None = None,
    tmax: float | None = None,
    tail: int | None = None,
    rng: Any = None,
    n_jobs: int | None = None,
    verbose: Any = None,
    noise_cov: Any = None,
    weights: str | None = None,
    covariates: Any = None,
    items: str | None = None,
    combine: str = "mean",
    fmin: float | None = None,
    fmax: float | None = None,
    filtered: Any = None,
    baseline: Any = None,
    groups: Any = None,
    predictors: Any = None,
    paired: bool | None = None,
    **method_kw: Any,
) -> Effects:
    """Estimate when each main effect, interaction and slope of a design starts and ends.

    Each term is tested given all the others, as in a type III analysis of variance, and one with
    several degrees of freedom gets one joint test. Every participant has their own intercept and
    slopes. See :doc:`/formulas`.

    Parameters
    ----------
    data : TimeCourses | mne.Epochs | mne.Evoked | list | dict
        Time courses, or anything that :func:`from_epochs` or :func:`from_evokeds` takes.
    %(formula)s
    %(factors)s
    family : bool
        Whether ``alpha`` holds over all the terms together, by Bonferroni's correction. Otherwise
        it holds for each.
    %(picks)s
    method : str
        As in :func:`estimate_onset`, except ``"bgamm_odds"``.
    %(tmin_tmax)s
    tail : -1 | 0 | 1 | None
        The sign to look for in the terms that have one: those of one degree of freedom. By default
        either.
    %(rng)s
    %(n_jobs)s
    %(verbose)s
    %(noise_cov)s
    %(weights)s
    covariates : str | list of str | dict | DataFrame | None
        As in :func:`estimate_onset`: variables that every term is adjusted for, and that are not
        tested themselves.
    %(items)s
    %(combine)s
    %(fmin_fmax)s
    %(filtered)s
    %(baseline)s
    %(groups)s
    %(predictors)s
    %(paired)s
    %(method_kw)s

    Returns
    -------
    effects : Effects
        ``effects["a:b"]`` is a term's :class:`OnsetResult`, and ``effects.contrast(...)`` that of
        a follow-up.

    See Also
    --------
    estimate_onset : One contrast.
    """
    with log_level(verbose):
        parsed = parse_formula(formula)
        alpha = _check_method(method, tail, family, method_kw)
        seed = int(rng if isinstance(rng, Integral) else np.random.default_rng(rng).integers(2**63))
        options = data_options(locals(), contrast=None)
        first_level = prepare_first_level(
            data, parsed, factors=factors, predictors=predictors, **options
        )
        settings = {
            "method": method,
            "tail": tail,
            "rng": seed,
            "tmin": tmin,
            "tmax": tmax,
            **method_kw,
        }
        terms, results = parsed.terms or ((),), {}
        each = {**settings, "alpha": alpha / len(terms)} if family else settings
        for position, term in enumerate(terms, 1):
            logger.info(f"Running {method} on {term_name(term)} ({position} of {len(terms)})")
            results[term_name(term)] = fit_hypothesis(
                first_level,
                term_hypothesis(first_level.model, term),
                n_jobs=n_jobs,
                progress=logger.isEnabledFor(logging.INFO),
                **each,
            )
    return Effects(results, first_level, settings, bool(family))


def _check_method(method: str, tail: Any, family: Any, method_kw: dict[str, Any]) -> float:
    """Refuse what can't be run, before the data are read. Return alpha, if there is one."""
    if "contrast" in method_kw:
        raise TypeError(
            f"A formula takes no {argument('contrast')}. Ask the result for it, as in "
            "effects.contrast(('a', 'b'))."
        )
    table = {name: path for name, path in ONSET_METHODS.items() if name in LINEAR_METHODS}
    if method == "bgamm_odds":
        raise ValueError(
            f"{argument('method', method)} fits one contrast, and no formula. Choose one of: "
            f"{', '.join(table)}."
        )
    parameters = signature(check_arguments(table, method, tail, method_kw)).parameters
    if family not in (True, False):
        raise ValueError(f"family must be True or False; got {family!r}.")
    if "alpha" not in parameters:
        if family:
            raise ValueError(f"{argument('method', method)} has no alpha to hold over the family.")
        return np.nan
    alpha = method_kw.get("alpha", parameters["alpha"].default)
    check_probability("alpha", alpha, 0.05)
    return float(alpha)
