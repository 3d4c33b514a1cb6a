"""The columns of the regression of latencies."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...arrays import Array
from ...data.participants import as_text
from ...design.formula import term_name
from ...design.model import FormulaModel
from ...design.terms import has_full_rank
from ...timing.fit import Layout


@dataclass(frozen=True, eq=False)
class Columns:
    """The formula's design, for the timing model.

    Attributes
    ----------
    layout : Layout
        Its design is that of the formula, over ``scales``.
    scales : ndarray, shape (n_columns,)
        Twice each column's RMS, so that one prior suits a difference and a slope (Gelman, 2008).
    names, terms : list of str
        The name of each column, and of its term.
    subjects, groups : ndarray of str
        The names of the people, and of the layout's groups.
    """

    layout: Layout
    scales: Array
    names: list[str]
    terms: list[str]
    subjects: Array
    groups: Array


def between_name(predictor: str) -> str:
    """Name the slope on the participants' means of a predictor that also varies within them."""
    return f"mean({predictor})"


def make_columns(model: FormulaModel, variables: pd.DataFrame, subjects: pd.Series) -> Columns:
    """Code the curves' variables.

    A predictor that varies within participants is centred in each, and their means get a last
    column of their own. Slow people and slow trials need not differ alike.
    """
    people, subject_names = pd.factorize(subjects)
    inner = [name for name in model.within if name in model.means]
    means = variables[inner].groupby(people).transform("mean") - [model.means[n] for n in inner]
    matrix = model.matrix(variables.assign(**(variables[inner] - means)))
    names = model.column_names()
    terms = [term_name(term) for term in model.all_terms for _ in range(model.df(term))]
    if not has_full_rank(matrix):
        raise ValueError(
            f"The formula {model.formula!r} can't be fitted to the curves that have data in the "
            "window and in the contrast: a cell is empty, or terms are collinear. Drop a term."
        )
    for name in inner:
        wider = np.c_[matrix, means[name]]
        if means[name].std() > 1e-6 * variables[name].std() and has_full_rank(wider):
            matrix = wider
            names.append(between_name(name))
            terms.append(between_name(name))

    scales = np.r_[1, 2 * np.sqrt(np.mean(matrix[:, 1:] ** 2, axis=0))]
    grouped, outer = grouping(model, variables)
    group_names = [
        "/".join(x if name in model.levels else f"{name}={as_text(x)}" for name, x in cell.items())
        for _, cell in grouped.cells(outer).iterrows()
    ]
    layout = Layout(
        people=people,
        design=matrix / scales,
        terms=pd.factorize(np.array(terms))[0],
        cells=np.unique(model.cell_numbers(variables, list(model.levels)), return_inverse=True)[1],
        groups=grouped.cell_numbers(variables, outer),
    )
    return Columns(
        layout, scales, names, terms, np.asarray(subject_names, str), np.array(group_names)
    )


def grouping(model: FormulaModel, variables: pd.DataFrame) -> tuple[FormulaModel, list[str]]:
    """Return the model with the levels of all that makes groups of participants, and their names.

    A predictor with two values, as where patients are coded 1, makes groups as a factor does.
    """
    values = {name: tuple(np.unique(variables[name])) for name in model.means}
    others = (*model.covariates, *model.within)
    levels = model.levels | {
        x: own for x, own in values.items() if len(own) == 2 and x not in others
    }
    return replace(model, levels=levels), [name for name in levels if name not in model.within]
