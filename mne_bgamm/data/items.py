"""The column that names each trial's stimulus, and the trials' residuals by item."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..arrays import Array
from ..checks import argument
from ..design.fit import Fit
from ..design.items import ItemTrials
from ..design.single_case import is_single_case
from ..design.terms import Design
from .checks import listing
from .columns import find_column, labels_of
from .queries import as_metadata, other_columns
from .selection import announce

LEAST_DF, FEW_DF = 2, 8
_LEAST_STIMULI = 10  # A column with fewer values is more likely a factor.
_LIKE_ITEMS = re.compile(r"item|stim|word|image|img|pic|face|scene|sound|sentence|phrase", re.I)


class Items(NamedTuple):
    """The name of the items' column, its labels, and each curve's item; -1 where it is unused."""

    name: str
    labels: tuple[str, ...]
    of_curve: Array


def read_items(design: pd.DataFrame, name: Any, used: Array, level: str) -> Items:
    """Find the items of the ``used`` curves, and refuse a column that can't name stimuli."""
    table = as_metadata(design)
    if not isinstance(name, str):
        raise TypeError(f"{argument('items')} must be the name of a column, such as 'word'.")
    if (found := find_column(table, name)) is None or found == "subject":
        known = listing(["condition", *other_columns(design)], 20)
        raise ValueError(
            f"The items' column {name!r} is not among {known}. Items need single trials with "
            "metadata, or a table with a curve for each participant and item."
        )
    column, subjects = table[found][used], design["subject"][used]
    if (lacking := column.isna() | (column.astype(str).str.strip() == "")).any():
        raise ValueError(
            f"{lacking.sum()} of {used.sum()} trials have no {name!r} (participant "
            f"{listing(subjects[lacking].unique())}). Fill it in, or drop those trials."
        )
    if subjects.nunique() == 1 and level != "trials":
        raise ValueError("One participant's items need single trials. Pass the Epochs.")
    codes, labels = labels_of(column.to_frame(), [found])
    if subjects.nunique() > 1 and subjects.groupby(codes).nunique().max() < 2:
        whose = "trial" if len(labels) == len(codes) else "participant"
        raise ValueError(
            f"Every {whose} has their own {name!r}, so no item is shared between participants, "
            "whose spread then holds the items' too. Name the stimuli alike for everyone, or "
            "leave the items out."
        )
    of_curve = np.full(len(design), -1)
    of_curve[used] = codes
    return Items(str(found), tuple(labels), of_curve)


def refuse_stimuli(design: pd.DataFrame, names: Sequence[str]) -> None:
    """Refuse a column such as ``person`` as the participants, if each of them has several."""
    table = as_metadata(design)
    for found in filter(None, (find_column(table, name) for name in names)):
        if table[found].groupby(design["subject"]).nunique().min() > 1:
            raise ValueError(
                f"In a formula, (1 | {found}) stands for the participants, but each of them has "
                f"several values of {found!r}. If those are stimuli, pass "
                f"{argument('items', found)} as well."
            )


def gather_items(
    items: Items,
    positions: Sequence[Array],
    fits: Sequence[Fit],
    loads: Sequence[Array],
    means: Array,
) -> ItemTrials:
    """Collect the participants' own regressions, each on the curves at some positions."""
    n_betas = max(fit.design.n_columns for fit in fits)
    bases = [np.pad(f.design.basis, [(0, 0), (0, n_betas - f.design.n_columns)]) for f in fits]
    seen, item = np.unique(items.of_curve[np.concatenate(positions)], return_inverse=True)
    return ItemTrials(
        items.name,
        tuple(items.labels[each] for each in seen),
        np.repeat(np.arange(len(fits)), list(map(len, positions))),
        item,
        np.hstack(loads),
        np.vstack(bases),
        np.concatenate([fit.residuals for fit in fits]),
        means,
    )


def check_items(items: ItemTrials, design: Design, contrast: str) -> list[str]:
    """Refuse an effect that rests on too few items, and warn of few."""
    if is_single_case(design):
        raise ValueError("One patient against controls can't have items as a random factor too.")
    return check_degrees_of_freedom(items.df(design), items.name, len(items.labels), contrast)


def check_degrees_of_freedom(df: float, name: str, n_items: int, contrast: str) -> list[str]:
    """Do the same, given the degrees of freedom of the items' variance."""
    what = repr(contrast) if contrast else "the mean"
    few = f"The {n_items} values of {name!r} leave {df:.2g} degrees of freedom for {what}"
    if df < LEAST_DF:
        raise ValueError(
            f"{few}, too few to tell it from the differences between items. Use more items in each "
            "condition, or leave the items out, and claim the result for these stimuli alone."
        )
    caution = f"{few}. Their variance is poorly known, so the test has little power."
    return announce([], [caution] * (df < FEW_DF))


def unmodelled_items(design: pd.DataFrame, modelled: Sequence[str] = ()) -> list[str]:
    """Log a note if a column looks like stimuli that the participants share."""
    subjects = design["subject"]
    if subjects.nunique() < 2 or len(design) < _LEAST_STIMULI * subjects.nunique():
        return []
    for name in other_columns(design):
        column = design[name]
        # Numbers may count trials or blocks, unless the name says otherwise.
        is_text = pd.api.types.infer_dtype(column) in ("string", "categorical")
        named = column.dtype.kind in "iu" and _LIKE_ITEMS.search(str(name))
        if name in modelled or not (is_text or named) or column.nunique() < _LEAST_STIMULI:
            continue
        pairs = pd.DataFrame({"subject": subjects, "item": column}).dropna().drop_duplicates()
        if len(pairs) >= max(2 * column.nunique(), _LEAST_STIMULI * subjects.nunique()):
            note = (
                f"{name!r} looks like {column.nunique()} stimuli that the participants share. They "
                "were averaged, so the result is about these stimuli, and may not hold for others. "
                f"To generalise, pass {argument('items', name)}."
            )
            return announce([note], [])
    return []
