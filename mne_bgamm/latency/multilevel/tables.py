"""Contrasts of a fitted model of latencies, and their tables."""

from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from ...arrays import Array
from ...data.checks import listing
from ...data.marginal_means import term_hypothesis
from ...design.formula import term_name
from ...timing.constants import LEAST_GROUP
from ..estimates import central_interval
from .columns import grouping
from .priors import BETWEEN, WITHIN

if TYPE_CHECKING:
    from .result import LatencyModel

_LEAST_DOF = 3  # With fewer in its denominator, an F test has hardly any power.


def weigh(model: "LatencyModel", rows: Array) -> Array:
    """Return draws (n_draws, n_rows) of weighted sums of the formula's betas."""
    return np.transpose([model.draws[name] for name in model.design.column_names()]) @ rows.T


def summarise(draws: Array, level: float) -> dict[str, float]:
    """Return the median, SD and interval of draws."""
    lower, upper = central_interval(draws, level)
    return {"estimate": float(np.median(draws)), "se": draws.std(), "lower": lower, "upper": upper}


def _degrees_of_freedom(model: "LatencyModel", draws: Array) -> float:
    """Return those of the covariance of some contrasts, given their draws (n_draws, p).

    Each group ``g`` has its own covariance, from ``n_g`` people. With ``A_g`` its share of the sum,
    they are ``(p + p²) / sum_g (tr(A_g²) + tr(A_g)²) / (n_g - 1)`` (Krishnamoorthy and Yu, 2004),
    which for one contrast is Welch's rule.
    """
    design, p = model.design, draws.shape[1]
    pooled = model.about.n_units - sum(map(design.df, design.between_terms([()])))
    grouped, between = grouping(design, model.variables)
    if not between:
        return pooled
    cells = grouped.cells(list(grouped.levels))
    means = {name: mean for name, mean in design.means.items() if name not in between}
    latencies = weigh(model, design.matrix(cells.assign(**means)))
    people = model.participants["subject"].groupby(grouped.cell_numbers(model.variables, between))
    sizes, groups = people.nunique(), grouped.cell_numbers(cells, between)
    sizes, parts = sizes.where(sizes >= LEAST_GROUP, sizes.max()), []  # They borrow its SDs.
    for group in sizes.index:
        own = latencies[:, groups == group] - latencies[:, groups == group].mean(axis=0)
        explained = own @ np.linalg.lstsq(own, draws - draws.mean(axis=0), rcond=1e-8)[0]
        parts.append(explained.T @ explained)
    shares = np.array(parts) @ np.linalg.pinv(np.sum(parts, axis=0))
    squares = np.einsum("gij,gji->g", shares, shares) + np.einsum("gii->g", shares) ** 2
    return min(pooled, (p + p**2) / max(np.sum(squares / (sizes - 1).clip(lower=1)), 1e-9))


def _tail_probability(model: "LatencyModel", draws: Array) -> float:
    """Return the p-value of zero, given draws (n_draws, df).

    For one contrast it is twice the posterior's smaller tail. For several it is that of Hotelling's
    T², the squared Mahalanobis distance of zero, which allows for their covariance being estimated.
    If too few people show that covariance, it is the least of the contrasts' own, times ``df``.
    """
    n_draws, df = draws.shape
    dof = _degrees_of_freedom(model, draws) if df > 1 else 0
    if (left := dof - df + 1) < _LEAST_DOF:
        tail = np.min([np.sum(draws > 0, axis=0), np.sum(draws < 0, axis=0)])
        return min(2 * df * (tail + 1) / (n_draws + 1), 1.0)
    mean = draws.mean(axis=0)
    squared = mean @ np.linalg.solve(np.cov(draws.T), mean)
    return float(fdtrc(df, left, squared * left / (df * dof)))


def term_table(model: "LatencyModel") -> pd.DataFrame:
    """Tabulate the intercept, the terms and the SDs."""
    design, rows = model.design, []
    for term in design.all_terms:
        asked = term_hypothesis(design, term)
        draws = weigh(model, asked.rows)
        row = {"term": term_name(term), "contrast": asked.text, "df": design.df(term)}
        row |= summarise(draws[:, 0], model.level) if design.df(term) == 1 else {}
        rows.append(row | {"p_value": _tail_probability(model, draws) if term else np.nan})
    for name in (name for name in model.draws if name not in design.column_names()):
        draws = model.draws[name]
        row = {"term": name, "contrast": name, "df": 1, **summarise(draws, model.level)}
        is_sd = name.startswith((BETWEEN, WITHIN))
        rows.append(
            row | {"p_value": np.nan if is_sd else _tail_probability(model, draws[:, None])}
        )
    columns = ["term", "contrast", "df", "estimate", "se", "lower", "upper", "p_value"]
    return pd.DataFrame(rows, columns=columns)


def cell_draws(model: "LatencyModel", factors: list[str]) -> tuple[pd.DataFrame, Array]:
    """Return the cells of some factors, and draws (n_draws, n_cells) of their latencies."""
    design = model.design
    every = design.cells(list(design.levels)).assign(**design.means)
    rows = pd.DataFrame(design.matrix(every)).groupby(design.cell_numbers(every, factors)).mean()
    return design.cells(factors), weigh(model, rows.to_numpy())


def cell_table(model: "LatencyModel") -> pd.DataFrame:
    """Tabulate the latency of each cell, at the mean of the predictors."""
    cells, draws = cell_draws(model, list(model.design.levels))
    table = pd.DataFrame(summarise(each, model.level) for each in draws.T)
    return cells.rename(columns={name: f"{name}_" for name in table}).join(table)


def chosen_factors(model: "LatencyModel", factor: Any) -> list[str]:
    """Return the factors whose cells are to be compared; by default all."""
    known = list(model.design.levels)
    names = known if factor is None else [factor] if factor in known else str(factor).split(":")
    if not known or not set(names) <= set(known):
        raise ValueError(
            f"Pairs need a factor of the formula {model.design.formula!r}, which has "
            f"{listing(known) if known else 'none'}; got {factor!r}."
        )
    return names


def pair_table(model: "LatencyModel", factor: Any) -> pd.DataFrame:
    """Tabulate the differences of all pairs of levels, with simultaneous intervals.

    As in Tukey's test, each reaches the same number of SDs: the quantile of the largest
    standardised deviation of any pair in a draw.
    """
    cells, latencies = cell_draws(model, chosen_factors(model, factor))
    names = np.array(["/".join(cell) for cell in cells.to_numpy()])
    a, b = np.transpose(list(combinations(range(len(names)), 2)))
    draws = latencies[:, a] - latencies[:, b]
    difference, se = np.median(draws, axis=0), draws.std(axis=0)
    largest = np.max(np.abs(draws - difference) / se, axis=1)
    reach = np.quantile(largest, model.level) * se
    beyond = np.sum(largest[:, None] >= np.abs(difference) / se, axis=0)
    columns = {"a": names[a], "b": names[b], "difference": difference, "se": se}
    columns |= {"lower": difference - reach, "upper": difference + reach}
    return pd.DataFrame(columns | {"p_value": (beyond + 1) / (len(draws) + 1)})
