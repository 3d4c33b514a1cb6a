"""The check of the timing model: its curves' common shape, and its regression of latencies."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.interpolate import CubicSpline

from ..arrays import Array
from ..design.fit import Fit
from ..design.terms import Design, has_full_rank
from ..latency.multilevel.columns import grouping
from ..latency.multilevel.result import LatencyModel
from .predictive_result import ModelCheck
from .replicates import curve_table, random_signs, squared_changes, standardised, statistics_table

_LEAST_PRESENT = 0.5  # Curves that more likely lack the component have no part in the regression.


def check_timing(model: LatencyModel, n_replicates: int, seed: int) -> ModelCheck:
    """Compare a `LatencyModel`'s residuals, of curves and of latencies, with replicates."""
    rng, table = np.random.default_rng(seed), model.participants
    used = (table["latency"].notna() & (table["prob_present"] >= _LEAST_PRESENT)).to_numpy()
    table, variables, formula = table[used], model.variables[used], model.design
    people, matrix = pd.factorize(table["subject"])[0], formula.matrix(variables)
    if not has_full_rank(matrix) or people.max() < 3:
        raise ValueError(
            "Too few curves have the component for the model to be checked: a cell has none, or "
            "fewer than four participants do. See the model's plot_participants()."
        )
    members = np.eye(people.max() + 1)[people]
    signs = random_signs(n_replicates, people.max() + 1, rng)
    observed, residuals = _aligned(model, used)

    statistics = {}
    # Only a shift rests on the common shape. The other measures are read from each own curve.
    if model.measure == "shift" and matrix.shape[1] > 1:
        statistics["unequal_shapes"] = _unequal_shapes(matrix, residuals, members, signs)
    regression = Design(matrix, np.eye(matrix.shape[1])[0])
    delays = Fit(regression, table["latency"].to_numpy()).residuals
    for name in formula.means:
        squares = formula.columns(name, variables)[:, 0] ** 2
        if has_full_rank(np.column_stack([matrix, squares])):
            # Each participant's share of the score of a quadratic term.
            shares = (Fit(regression, squares).residuals * delays) @ members
            statistics[f"curvature_in_{name}"] = np.abs(signs @ shares) / np.linalg.norm(shares)
    outer = grouping(formula, variables)[1]
    groups, sizes = _cell_names(variables, outer)[members.argmax(axis=0)], members.sum(axis=0)
    noise = table["se"].to_numpy() ** 2 @ members / sizes**2
    statistics["outlying_latency"] = _outlying(
        delays @ members / sizes, noise, groups, n_replicates, rng
    )

    cells = _cell_names(variables, list(formula.levels))
    tables = _cell_tables(model.times, observed, residuals, cells, people, signs)
    tables["units"] = pd.DataFrame(residuals.T, index=model.times, columns=np.flatnonzero(used))
    name = ", ".join(filter(None, [f"latency ~ {formula.formula}", model.about.contrast]))
    about = replace(model.about, contrast=name, notes=model.about.notes[: len(model.flags)])
    return ModelCheck(about, statistics_table(statistics), tables, n_replicates, seed)


def _cell_names(variables: pd.DataFrame, factors: list[str]) -> Array:
    return np.array(["/".join(map(str, row)) for row in variables[factors].to_numpy(object)])


def _aligned(model: LatencyModel, used: Array) -> tuple[Array, Array]:
    """Return the curves and their residuals, moved to their mean latency; NaN beyond the window.

    A residual is what the template leaves at the curve's least-squares level and height, less the
    mean of all residuals. That mean is no misfit: aligning noisy curves always sharpens their peak.
    """
    times, observed, templates = model.times, model.curves["observed"], model.curves["template"]
    grid = np.linspace(model.window[0], model.window[1], templates.shape[1])
    latencies = model.participants["latency"]
    delays, pairs = latencies[used] - latencies[used].mean(), []
    for curve, template, delay in zip(observed[used], templates[used], delays, strict=True):
        seen, shape = ~np.isnan(curve), CubicSpline(grid, template)(times)
        columns = np.column_stack([np.ones(len(times)), shape / (np.ptp(shape) or 1)])
        residual = curve - columns @ np.linalg.lstsq(columns[seen], curve[seen], rcond=None)[0]
        pairs.append(
            [np.interp(times + delay, times, y, np.nan, np.nan) for y in (curve, residual)]
        )
    curves, residuals = np.swapaxes(pairs, 0, 1)
    return curves, residuals - Fit(Design.one_sample(len(curves)), residuals).effect


def _unequal_shapes(matrix: Array, residuals: Array, members: Array, signs: Array) -> Array:
    """Regress the residuals on each column but the intercept; return its slopes' `squared_changes`.

    A participant's curves are not independent, so their shares of a slope are summed.
    """
    squares, people = [], Design.one_sample(members.shape[1])
    for row in np.eye(matrix.shape[1])[1:]:
        design = Design(matrix, row)
        shares = members.T * design.loads @ Fit(design, residuals).null_residuals
        squares.append(squared_changes(people, shares, signs))
    return np.mean(squares, axis=0)


def _outlying(
    delays: Array, noise: Array, groups: Array, n_replicates: int, rng: np.random.Generator
) -> Array:
    """Return the largest of the people's delays in SDs of their group, and of normal replicates."""
    largest = []
    for group in (groups == name for name in np.unique(groups)):
        spread = np.sqrt(max(delays[group].var() - noise[group].mean(), 0) + noise[group])
        drawn = np.vstack([delays[group], spread * rng.normal(size=(n_replicates, group.sum()))])
        z = (drawn - drawn.mean(axis=1, keepdims=True)) / spread
        largest.append(np.abs(z).max(axis=1) / np.sqrt(np.mean(z**2, axis=1) + 1e-12))
    return np.max(largest, axis=0)


def _cell_tables(
    times: Array, observed: Array, residuals: Array, cells: Array, people: Array, signs: Array
) -> dict[str, pd.DataFrame]:
    """Tabulate each cell's mean curve and mean residual, beside their replicates."""
    effects, scores = {}, {}
    for cell in pd.unique(cells):
        data, own = (
            pd.DataFrame(each[cells == cell]).groupby(people[cells == cell]).mean()
            for each in (observed, residuals)
        )
        t, error = standardised(Design.one_sample(len(own)), own.to_numpy(), signs[:, own.index])
        mean, fitted = data.mean().to_numpy(), (data - own).mean().to_numpy()
        effects[cell] = curve_table(times, mean, fitted, fitted + error * t[1:])
        scores[cell] = curve_table(times, t[0], 0 * times, t[1:])
    return {
        name: pd.concat(parts, names=["cell"]).reset_index("cell").reset_index(drop=True)
        for name, parts in (("effect", effects), ("residuals", scores))
    }
