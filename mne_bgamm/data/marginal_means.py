"""A term or a contrast of a formula's model, as weights of its betas."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.linalg import helmert

from ..arrays import Array
from ..design.formula import Term, term_name
from ..design.model import FormulaModel, with_margins
from ..design.terms import COLLINEAR
from .checks import listing
from .labels import in_words, is_omnibus, weighted_labels


@dataclass(frozen=True, eq=False)
class Hypothesis:
    """What is asked of a `FormulaModel`.

    Attributes
    ----------
    rows : ndarray, shape (n_contrasts, n_columns)
        Weights of the columns of `FormulaModel.matrix`. Several are tested jointly.
    text : str
        The contrast in words.
    weights : dict
        The cells or labels that are compared, and their weights; all 1 in a joint test.
    predictors : tuple of str
        Those that it is a slope on.
    """

    rows: Array
    text: str
    weights: dict[str, float]
    predictors: tuple[str, ...]

    @property
    def is_slope(self) -> bool:
        """Whether it is per unit of a predictor."""
        return bool(self.predictors)


def term_hypothesis(model: FormulaModel, term: Term) -> Hypothesis:
    """Return the test of all of a term's betas."""
    factors, text = model.factors_of([term]), term_name(term)
    cells = model.cells(factors)
    names = ["/".join(cell) for cell in cells.to_numpy()]
    weights = np.ones(len(names))
    if factors and model.df(term) == 1:
        weights = np.sign(model.matrix(cells, [tuple(factors)])[:, 0])
        text += " " + " × ".join(f"({' - '.join(model.levels[name])})" for name in factors)
    rows = model.rows_of(term, model.all_terms)
    return Hypothesis(
        rows,
        text,
        dict(zip(names, weights.tolist(), strict=True)),
        tuple(name for name in term if name not in factors),
    )


def _matching_cells(model: FormulaModel, cells: pd.DataFrame, label: str) -> Array:
    """Mark the cells that have all of a label's tags. ``a=low`` names the factor too."""
    chosen = np.ones(len(cells), bool)
    whole = any(label in levels for levels in model.levels.values())
    for tag in [label] if whole else filter(None, label.split("/")):
        name, _, level = tag.partition("=")
        if level in model.levels.get(name, ()):
            found = {name: [level]}
        else:
            tagged = {
                name: [tag] if tag in levels else [x for x in levels if tag in x.split("/")]
                for name, levels in model.levels.items()
            }
            found = {name: levels for name, levels in tagged.items() if levels}
        if not found:
            known = [f"{name!r} has {listing(levels)}" for name, levels in model.levels.items()]
            known += [f"{name!r} is a predictor" for name in model.means]
            raise ValueError(
                f"{tag!r} is no level or predictor of the formula {model.formula!r}"
                f"{': ' * bool(known)}{'; '.join(known)}."
            )
        if len(found) > 1:
            raise ValueError(
                f"{tag!r} is a level of {listing(found)}. Say which, as in "
                f"'{next(iter(found))}={tag}'."
            )
        ((name, levels),) = found.items()
        chosen &= cells[name].isin(levels).to_numpy()
    if not chosen.any():
        raise ValueError(f"No cell has all the tags of {label!r}.")
    return chosen


def _slope_of(model: FormulaModel, label: str) -> tuple[str, frozenset[str]]:
    """Split a label such as ``patient:age`` into its tags and its predictors."""
    parts = [label] if label in model.means else label.split(":")
    tags = ":".join(part for part in parts if part not in model.means)
    return tags, frozenset(parts) & set(model.means)


def _beta_weights(model: FormulaModel, shares: Array, slope: frozenset[str], text: str) -> Array:
    """Turn weights of the cells' means, or of their slopes, into weights of the betas."""
    cells = model.cells(list(model.levels))
    # One unit above their means, the predictors' columns are one.
    table = cells.assign(**{name: mean + 1 for name, mean in model.means.items()})
    fitted = {frozenset(term) for term in model.all_terms}
    for factors in with_margins([tuple(model.levels)]):
        needed = (
            np.abs(shares @ model.matrix(cells, [factors])).max() > COLLINEAR * np.abs(shares).sum()
        )
        if needed and slope | set(factors) not in fitted:
            raise ValueError(
                f"The contrast {text!r} needs the term {term_name((*factors, *sorted(slope)))!r}, "
                f"which the formula {model.formula!r} lacks. Add it."
            )
    rows = [
        shares @ model.matrix(table, [term]) * (set(term) - set(model.levels) == slope)
        for term in model.all_terms
    ]
    row = np.concatenate(rows, axis=-1)
    return row * (np.abs(row) > COLLINEAR * np.abs(row).max())


def contrast_hypothesis(model: FormulaModel, contrast: Any) -> Hypothesis:
    """Return a contrast of estimated marginal means.

    A label's mean weighs its cells equally, at the mean of the predictors. A term's name gives its
    test, ``"patient:age"`` the slope in some cells, and None the mean of all cells.
    """
    names = contrast.split(":") if isinstance(contrast, str) else []
    for term in model.all_terms:
        if (contrast is None and not term) or set(names) == set(term or [term_name(term)]):
            asked = term_hypothesis(model, term)
            return asked if term else replace(asked, text="")
    cells, shares, slopes, weights = model.cells(list(model.levels)), [], set(), {}
    for labels, weight in weighted_labels(contrast):
        tags, own = zip(*(_slope_of(model, label) for label in labels), strict=True)
        chosen = np.any([_matching_cells(model, cells, each) for each in tags], axis=0)
        shares.append(chosen / chosen.sum())
        slopes |= set(own)
        weights[labels[0] if len(labels) == 1 else f"({', '.join(labels)})"] = weight
    joint = is_omnibus(contrast)
    text = " vs ".join(weights) if joint else in_words(weights)
    if len(slopes) > 1 or np.count_nonzero(shares, axis=0).max() > 1:
        raise ValueError(
            f"The labels of {text!r} overlap, or are not all means or all slopes on one predictor."
        )
    mixing = helmert(len(weights)) if joint else np.array([list(weights.values())])
    slope = slopes.pop()
    return Hypothesis(
        _beta_weights(model, mixing @ shares, slope, text), text, weights, tuple(sorted(slope))
    )
