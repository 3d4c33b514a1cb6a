"""The names of the methods, and the check of their options."""

from collections.abc import Callable, Iterable
from importlib import import_module
from inspect import Parameter, signature
from typing import Any

from ..checks import argument
from ..data.sample import Sample
from ..design.single_case import is_single_case

_CORRECTIONS = ("uncorrected", "bonferroni", "holm", "fdr_bh", "fdr_by")
_CLASSICAL = {
    **dict.fromkeys(_CORRECTIONS, "classical.pointwise.corrected_t_tests"),
    "max_t": "classical.max_t.max_t",
    "cluster_mass": "classical.clusters.cluster_mass",
    "tfce": "classical.clusters.tfce",
    "bayes_factor": "classical.bayes_factor.bayes_factor",
}

# Each is imported on first use, so that nobody waits for a method that they don't run.
ONSET_METHODS = {
    "bgamm": "bgamm.onset.bgamm",
    "bgamm_odds": "odds.onset.bgamm_odds",
    **_CLASSICAL,
    "cluster_depth": "classical.depth.cluster_depth",
    "change_point": "classical.change_point.change_point",
}
MAP_METHODS = {
    "bgamm": "bgamm.map.bgamm_map",
    "bgamm_odds": "odds.map.bgamm_odds_map",
    **_CLASSICAL,
}
# These take covariates and formulas. All but bayes_factor test three or more levels, and items.
LINEAR_METHODS = {"bgamm", *_CLASSICAL, "cluster_depth", "change_point"}
# These test all channels together. The others need a statistic of known distribution or scale.
PATTERN_METHODS = ("bgamm", "max_t", "cluster_mass", "cluster_depth")


def check_design(name: str, sample: Sample) -> None:
    """Refuse a design that a method has no model for."""
    instead = argument("method", "bgamm")
    if sample.pattern and name not in PATTERN_METHODS:
        raise ValueError(
            f"{argument('method', name)} can't test all channels together. With "
            f"{argument('combine', 'pattern')}, use one of: {', '.join(PATTERN_METHODS)}."
        )
    if sample.formula and name not in LINEAR_METHODS:
        raise ValueError(
            f"{argument('method', name)} fits one contrast, and no formula. Use {instead}, or "
            "estimate_onset."
        )
    if name not in LINEAR_METHODS and is_single_case(sample.design):
        raise ValueError(
            f"{argument('method', name)} needs two or more in each group. Use {instead}."
        )
    if (sample.items is not None or sample.units == "items") and name not in LINEAR_METHODS:
        raise ValueError(f"{argument('method', name)} has no model of items. Use {instead}.")
    if sample.omnibus and name not in LINEAR_METHODS:
        raise ValueError(
            f"{argument('method', name)} needs one effect, with a sign, and can't test for any "
            f"difference among three or more levels. Give a pair or weights, or use {instead}."
        )
    if sample.design.n_covariates and name not in LINEAR_METHODS:
        raise ValueError(
            f"{argument('method', name)} can't adjust for covariates that differ between the "
            f"{sample.units}. Leave them out, or use {instead}."
        )


def find_method(name: str, table: dict[str, str]) -> Callable[..., Any]:
    """Return the function behind a method's name."""
    if not isinstance(name, str) or name not in table:
        raise ValueError(f"Unknown method {name!r}. Choose one of: {', '.join(table)}.")
    module, function = table[name].rsplit(".", 1)
    return getattr(import_module(f".{module}", __package__), function)


def find_words(name: str) -> Callable[..., str] | None:
    """Return ``describe(about, rows, found)`` from the method's folder; None if it is unknown."""
    if name not in ONSET_METHODS:
        return None
    folder = ONSET_METHODS[name].split(".")[0]
    return import_module(f".{folder}.words", __package__).describe


def option_names(method: Callable[..., Any]) -> list[str]:
    """List the options that a method takes."""
    parameters = signature(method).parameters.values()
    return [p.name for p in parameters if p.kind is Parameter.KEYWORD_ONLY]


def check_options(name: str, method: Callable[..., Any], given: Iterable[str]) -> None:
    """Refuse an option that the method does not take, listing those it does."""
    valid = option_names(method)
    unknown = [key for key in given if key not in valid]
    if unknown:
        raise TypeError(
            f"method={name!r} has no option {', '.join(map(repr, unknown))}. "
            f"Its options are: {', '.join(valid) or 'none'}."
        )
