"""Labels that refer to the design's other columns: queries, and values of those columns."""

import re
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Array
from .checks import listing
from .comments import COMBINED
from .participants import as_text

# The design's names for the metadata's columns that clash with its own, and for their index.
RENAMED = {name: f"metadata_{name}" for name in ("subject", "condition")}
INDEX = "metadata_index"
# What the events are called where the metadata have a column "condition".
EVENTS = "event_id"


def other_columns(design: pd.DataFrame) -> list[Any]:
    """List the columns of groups, predictors and metadata."""
    return [name for name in design if name not in ("subject", "condition", COMBINED, INDEX)]


def as_metadata(design: pd.DataFrame) -> pd.DataFrame:
    """Give the metadata's columns their own names back."""
    columns = {name: design[renamed] for name, renamed in RENAMED.items() if renamed in design}
    if "condition" in columns and EVENTS not in design:
        columns[EVENTS] = design["condition"]
    return design.assign(**columns)


def varies_within(design: pd.DataFrame, column: pd.Series) -> bool:
    """Tell whether a column has several values for any participant."""
    return bool(column.astype(str).groupby(design["subject"].to_numpy()).nunique().max() > 1)


def _evaluate(table: pd.DataFrame, query: str) -> Array:
    index = table[INDEX] if INDEX in table and table[INDEX].notna().all() else range(len(table))
    # Joining the participants' tables may have turned their booleans into objects.
    table = table.set_axis(np.asarray(index, int)).reset_index().infer_objects()
    answer = table.eval(query, engine="python", local_dict={}, global_dict={})
    is_column = np.shape(answer) == (len(table),)
    if not is_column or pd.api.types.infer_dtype(answer) != "boolean":
        raise ValueError("it does not give True or False for each trial")
    return pd.array(answer, "boolean").to_numpy(bool, na_value=False)


def run_query(design: pd.DataFrame, query: str) -> Array:
    """Mark the curves that ``epochs[query]`` would select, or raise a ValueError.

    So ``"rt > rt.median()"`` splits each participant at their own median. A query of columns that
    only describe participants, such as ``"age > age.median()"``, compares the participants.
    """
    table = as_metadata(design)
    named = [name for name in table if re.search(rf"(?<!\w){re.escape(str(name))}(?!\w)", query)]
    subjects = design["subject"].to_numpy()
    own_rows = list(table.groupby(subjects, sort=False).indices.values())
    matched = np.zeros(len(design), bool)
    of_people = named and not any(varies_within(design, table[name]) for name in named)
    try:
        if of_people and "index" not in query:
            answers = list(_evaluate(table.iloc[[rows[0] for rows in own_rows]], query))
        else:
            answers = [_evaluate(table.iloc[rows], query) for rows in own_rows]
    except Exception as error:  # pandas raises many kinds
        raise ValueError(str(error)) from error
    for rows, answer in zip(own_rows, answers, strict=True):
        matched[rows] = answer
    return matched


def _with_tag(column: pd.Series, tag: str) -> Array:
    try:
        codes, levels = pd.factorize(column)
    except TypeError:  # metadata may hold lists
        return np.zeros(len(column), bool)
    # The last entry serves missing values, whose code is -1.
    return np.array([*(tag in as_text(level).split("/") for level in levels), False])[codes]


def _query_for(column: pd.Series, mask: Array) -> str:
    name = str(column.name) if str(column.name).isidentifier() else f"`{column.name}`"
    values = column[mask].drop_duplicates().tolist()
    return f"{name} == {values[0]!r}" if len(values) == 1 else f"{name} in {values!r}"


def match_value(design: pd.DataFrame, tag: str, in_conditions: Array | None) -> Array | None:
    """Mark the curves with a tag, which a group or else any text column may hold too."""
    if in_conditions is not None:
        found, columns = {"condition": in_conditions}, ["group"] if "group" in design else []
    else:
        # A number could be in any numeric column by chance, so those need a query.
        found = {}
        columns = [n for n in other_columns(design) if design[n].dtype.kind not in "iufmM"]
    found |= {name: mask for name in columns if (mask := _with_tag(design[name], tag)).any()}
    masks = list(found.values())
    if any((mask != masks[0]).any() for mask in masks[1:]):
        raise ValueError(
            f"{tag!r} is a value of the columns {listing(found)}. Say which with a query, such "
            f'as "{_query_for(design[list(found)[-1]], masks[-1])}".'
        )
    return masks[0] if masks else None
