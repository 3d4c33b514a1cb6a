"""Design matrices from a table of trials, and contrasts of their named columns."""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Array
from ..design.formula import parse_formula
from ..design.terms import has_full_rank
from .labels import weighted_labels
from .queries import EVENTS, RENAMED, as_metadata
from .selection import with_tags

MAX_REGRESSORS = 200


def build_design(design: Any, table: pd.DataFrame | None) -> tuple[Array, tuple[str, ...]]:
    """Return a design matrix and the names of its columns.

    An array or a DataFrame is used as it is. Names and formulas refer to the table.
    """
    terms = [design] if isinstance(design, str) else design
    if isinstance(terms, list | tuple) and terms and all(isinstance(t, str) for t in terms):
        if table is None:
            raise ValueError("A design of names needs Epochs. For an array, pass a design matrix.")
        design = _expand_terms(terms, table)
    try:
        matrix = np.array(design, dtype=float)
    except (TypeError, ValueError) as error:
        raise ValueError(
            "design must be numbers of shape (n_trials, n_regressors), or names of columns of the "
            'metadata, such as ["condition", "rt"].'
        ) from error
    matrix = matrix[:, None] if matrix.ndim == 1 else matrix
    if matrix.ndim != 2 or not 0 < matrix.shape[1] <= MAX_REGRESSORS:
        raise ValueError(
            f"design must have shape (n_trials, n_regressors), with 1 to {MAX_REGRESSORS} "
            f"regressors; got {matrix.shape}."
        )
    numbered = [f"x{index}" for index in range(matrix.shape[1])]
    names = tuple(map(str, design.columns if isinstance(design, pd.DataFrame) else numbered))
    if len(set(names)) < len(names):
        raise ValueError(f"Regressors need different names; got {', '.join(names)}. Rename some.")
    if not (finite := np.isfinite(matrix).all(axis=0)).all():
        raise ValueError(
            f"The regressor {names[np.argmin(finite)]!r} has missing or infinite values. Drop "
            "those trials."
        )
    if not matrix.any():
        raise ValueError("The design is all zeros.")
    return matrix, names


def _expand_terms(written: Sequence[str], table: pd.DataFrame) -> pd.DataFrame:
    """Give the first factor a column per level, and centre all else.

    Its betas are then the conditions' means at the average of the other regressors. An interaction
    has a column per cell, so it takes the place of the terms that it contains.
    """
    columns, terms = _Metadata(table), []
    for text in written:
        names = [text] if text in columns.table else text.split(":")
        if all(name in columns.table for name in names):  # They need not make a valid formula.
            terms.append({name: columns[name] for name in names})
            continue
        formula = parse_formula(text)
        if formula.random:
            raise ValueError("One participant's model has no random factors. Use estimate_effects.")
        terms += [
            {name: _complete(name, formula.evaluate(name, columns)) for name in term}
            for term in formula.terms
        ]
    matrix = pd.DataFrame({"intercept": np.ones(len(table))})
    with_cells: set[frozenset[str]] = set()
    for term in _highest_terms(terms):
        block, slopes = _term_columns(term), _slopes(term)
        if len(slopes) < len(term) and slopes in with_cells:
            block = _differences(term, block, matrix)
        elif not slopes:
            matrix, block = block, matrix.drop(columns="intercept")
        with_cells |= {slopes} if len(slopes) < len(term) else set()
        matrix = pd.concat([matrix, block], axis=1)
    return matrix


def _slopes(term: dict[str, pd.Series]) -> frozenset[str]:
    return frozenset(name for name, column in term.items() if pd.api.types.is_numeric_dtype(column))


def _highest_terms(terms: list[dict[str, pd.Series]]) -> list[dict[str, pd.Series]]:
    """Replace each term by the largest that only adds factors to it, and drop the repeats."""
    highest = [
        max(
            (big for big in terms if set(big) >= set(term) and _slopes(big) == _slopes(term)),
            key=len,
        )
        for term in terms
    ]
    return list({frozenset(term): term for term in highest}.values())


def _differences(
    term: dict[str, pd.Series], cells: pd.DataFrame, matrix: pd.DataFrame
) -> pd.DataFrame:
    """Centre a later term's cells, and keep those after the first that are not redundant."""
    slopes, others = _slopes(term), cells.iloc[:, 1:]
    factors = ":".join(name for name in term if name not in slopes)
    kept = (others - others.mean() * (not slopes)).add_prefix(f"{factors}[").add_suffix("]")
    if len(term) > 1 and has_full_rank(matrix.to_numpy()):
        for name in list(kept):
            if not has_full_rank(np.hstack([matrix, kept.loc[:, :name]])):
                kept = kept.drop(columns=name)
    return kept


class _Metadata:
    """Looks up a column of the trials' table, and refuses one that is unknown or has gaps."""

    def __init__(self, table: pd.DataFrame) -> None:
        named = as_metadata(table)
        self.table = table.assign(**{EVENTS: named[EVENTS]}) if EVENTS in named else table

    def __getitem__(self, name: str) -> pd.Series:
        if name == "condition" and RENAMED[name] in self.table:
            _check_one_meaning(self.table)
        if name not in self.table:
            known = ", ".join(map(repr, self.table.columns))
            raise ValueError(f"There is no column {name!r} in the metadata. Choose from {known}.")
        return _complete(name, self.table[name])


def _complete(name: str, values: Any) -> pd.Series:
    column = pd.Series(values).reset_index(drop=True)
    if column.isna().any():
        raise ValueError(
            f"{name!r} is missing for {column.isna().sum()} trials. Drop them first, with "
            f"epochs[epochs.metadata[{name!r}].notna().to_numpy()]."
        )
    return column


def _check_one_meaning(table: pd.DataFrame) -> None:
    """Refuse "condition" where the events and the metadata's column of that name disagree."""
    pairs = table[["condition", RENAMED["condition"]]].astype(str).drop_duplicates().to_numpy()
    events, values = map(set, pairs.T)
    one_to_one = len(events) == len(values) == len(pairs)
    if not one_to_one or any(event != value and value in events for event, value in pairs):
        raise ValueError(
            "'condition' could mean the events or the column of the metadata, which differ. Say "
            f"{EVENTS!r} or {RENAMED['condition']!r}."
        )


def _term_columns(term: dict[str, pd.Series]) -> pd.DataFrame:
    """Return a column for each cell of a term's factors, times its centred predictors."""
    factors, slopes, slope = [], [], np.ones(len(next(iter(term.values()))))
    for name, column in term.items():
        if pd.api.types.is_numeric_dtype(column):
            values = column.to_numpy(float)
            slopes.append(name)
            slope = slope * (values - values.mean()) * (np.ptp(values) > 0)
        else:
            factors.append(pd.Categorical(column).remove_unused_categories())
    if np.prod([len(factor.categories) for factor in factors], dtype=float) > MAX_REGRESSORS:
        raise ValueError(
            f"{':'.join(term)!r} has more than {MAX_REGRESSORS} levels. If it holds numbers, "
            "convert it to a numeric type."
        )
    columns = {}
    for levels in product(*(factor.categories for factor in factors)):
        member = np.ones(len(slope), bool)
        for factor, level in zip(factors, levels, strict=True):
            member &= factor == level
        if member.any():
            cell = ["/".join(map(str, levels))] if levels else []
            columns[":".join(cell + slopes)] = member * slope
    return pd.DataFrame(columns)


def _is_labels(side: Any) -> bool:
    labels = side if isinstance(side, tuple | list) else [side]
    return all(isinstance(label, str) for label in labels)


def contrast_vector(contrast: Any, names: Sequence[str]) -> Array:
    """Return a weight per regressor for a name, a pair of names, a dict or a vector."""
    is_pair = isinstance(contrast, tuple | list) and len(contrast) == 2
    if isinstance(contrast, str | Mapping) or (is_pair and all(map(_is_labels, contrast))):
        terms = weighted_labels(contrast)
        contrast = sum(weight * _mean_of(labels, names) for labels, weight in terms)
    vector = np.asarray(contrast)
    is_numeric = vector.dtype.kind in "biuf" and vector.shape == (len(names),)
    if not (is_numeric and np.isfinite(vector).all() and vector.any()):
        raise ValueError(
            "A contrast must be a regressor, a pair of different ones, a dict of their weights, or "
            f"{len(names)} weights that are not all zero. The regressors are {', '.join(names)}."
        )
    return vector.astype(float)


def named_regressors(label: str, names: Sequence[str]) -> list[str]:
    """List the regressor of this name, its slopes in each cell, or the levels with these tags."""
    # A slope within a cell, "face/left:rt", is no level of "face".
    if label in names:
        return [label]
    slopes = [name for name in names if name.partition(":")[2] == label and "[" not in name]
    return slopes or with_tags([name for name in names if ":" not in name], label)


def _mean_of(labels: Sequence[str], names: Sequence[str]) -> Array:
    member = np.zeros(len(names), bool)
    for label in labels:
        if not (found := named_regressors(label, names)):
            raise ValueError(f"There is no regressor {label!r}. Choose from {', '.join(names)}.")
        member |= np.isin(names, found)
    return member / member.sum()


def name_contrast(vector: Array, names: Sequence[str]) -> str:
    """Write a contrast in words, such as ``face - car``."""
    words = ""
    for index in np.argsort(vector <= 0, kind="stable"):
        if weight := vector[index]:
            size = "" if abs(weight) == 1 else f"{abs(weight):.3g} "
            words += f" {'+' if weight > 0 else '-'} {size}{names[index]}"
    return words.removeprefix(" + ").strip()
