"""Who is who: the names, groups and predictors of participants."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .checks import as_vector, listing


def as_text(label: Any) -> str:
    """Write a label so that 1, 1.0 and "1" are the same."""
    if isinstance(label, float | np.floating) and float(label).is_integer():
        return str(int(label))
    return str(label)


def distinct_names(names: Iterable[Any] | None, count: int, what: str) -> list[str]:
    """Check that there is one name for each, or number them from zero."""
    if names is None:
        return [str(position) for position in range(count)]
    texts = [names] if isinstance(names, str) else [as_text(name) for name in as_vector(names)]
    if len(texts) != count:
        raise ValueError(f"{what} has {len(texts)} names, but the data have {count}.")
    repeated = [name for name, times in Counter(texts).items() if times > 1]
    if repeated:
        raise ValueError(f"{what} must be distinct, but {listing(repeated)} comes more than once.")
    return texts


def _per_participant(values: Any, subjects: Sequence[str], what: str) -> pd.Series:
    values = as_vector(values)
    if isinstance(values, pd.Series) and isinstance(values.index, pd.RangeIndex):
        values = list(values)
    if isinstance(values, Mapping | pd.Series):
        known = {as_text(name): value for name, value in values.items()}
        missing = [name for name in subjects if name not in known]
        if missing:
            raise ValueError(
                f"{what} has nothing for participant {listing(missing)}. Key it by the "
                "participants' names, or give a list in their order."
            )
        values = [known[name] for name in subjects]
    if np.ndim(values) != 1 or len(values) != len(subjects):
        raise ValueError(f"{what} needs one value for each of the {len(subjects)} participants.")
    return pd.Series(list(values), index=subjects)


def add_participant_columns(
    design: pd.DataFrame, subjects: Sequence[str], groups: Any, predictors: Any
) -> pd.DataFrame:
    """Add each participant's group and predictors, given in order or by name, to their curves."""
    columns = {}
    if groups is not None:
        labels = _per_participant(groups, subjects, "groups")
        if labels.isna().any():
            raise ValueError(f"Participant {listing(labels.index[labels.isna()])} has no group.")
        columns["group"] = labels.map(as_text)
    if predictors is not None:
        if not isinstance(predictors, Mapping | pd.DataFrame):
            raise TypeError("predictors must be a dict or DataFrame, such as {'age': ages}.")
        for name, values in predictors.items():
            columns[name] = _per_participant(values, subjects, f"predictors[{name!r}]")
    for name, values in columns.items():
        if name in design:
            raise ValueError(f"The data already have a column {name!r}: rename one of the two.")
        design = design.assign(**{str(name): design["subject"].map(values)})
    return design
