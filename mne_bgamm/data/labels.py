"""From a contrast to its terms, and the curves of each."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Array
from .checks import listing
from .participants import as_text
from .queries import as_metadata, varies_within
from .selection import Selector

_FORMS = (
    "Give a pair such as ('face', 'car'), three or more labels, weights such as {'face': 1, "
    "'car': -1}, the name of a continuous column, or None."
)


@dataclass(frozen=True)
class Terms:
    """A contrast, matched to the curves of a design.

    Attributes
    ----------
    weights : dict
        The name and weight of each term.
    of_curve : ndarray of int, shape (n_curves,)
        The term of each curve, or -1.
    text : str
        The contrast in words.
    predictor : ndarray, shape (n_curves,) | None
        The continuous column of a slope.
    notes, cautions : tuple of str
        What the labels took in and left out; the cautions deserve a warning.
    omnibus : bool
        Whether any difference among three or more terms is sought. Their weights are then 1.
    """

    weights: dict[str, float]
    of_curve: Array
    text: str
    predictor: Array | None = None
    notes: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()
    omnibus: bool = False

    def take(self, index: Array) -> "Terms":
        """Keep some curves, without reading the labels anew."""
        predictor = None if self.predictor is None else self.predictor[index]
        return replace(self, of_curve=self.of_curve[index], predictor=predictor)


def is_omnibus(contrast: Any) -> bool:
    """Tell whether a contrast lists three or more labels."""
    return isinstance(contrast, tuple | list | np.ndarray) and len(contrast) > 2


def _parse_contrast(contrast: Any) -> list[tuple[Any, float]]:
    """List the terms of a label, several labels or a dict of weights, each with its weight."""
    if isinstance(contrast, str):
        return [(contrast, 1.0)]
    if isinstance(contrast, tuple | list | np.ndarray) and len(contrast) == 2:
        return [(contrast[0], 1.0), (contrast[1], -1.0)]
    if is_omnibus(contrast):
        return [(label, 1.0) for label in contrast]
    if not isinstance(contrast, Mapping):
        raise ValueError(f"contrast={contrast!r} is not understood. {_FORMS}")
    for label, weight in contrast.items():
        if not isinstance(weight, Real) or not np.isfinite(float(weight)):
            raise ValueError(f"The weight of {label!r} must be a finite number; got {weight!r}.")
    return [(label, float(weight)) for label, weight in contrast.items()]


def weighted_labels(contrast: Any) -> list[tuple[list[str], float]]:
    """List each term's labels, which are pooled, and its weight."""
    terms = []
    for labels, weight in _parse_contrast(contrast):
        pooled = labels if isinstance(labels, tuple | list) else [labels]
        if not pooled:
            raise ValueError(f"A side of the contrast is empty. {_FORMS}")
        if weight:
            terms.append(([as_text(label) for label in pooled], weight))
    if not terms:
        raise ValueError(f"The contrast has no weight other than zero. {_FORMS}")
    return terms


def in_words(weights: dict[str, float]) -> str:
    """Write weights as a sum, such as ``face - car``."""
    words = ""
    for name, weight in weights.items():
        size = "" if abs(weight) == 1 else f"{abs(weight):.3g} × "
        words += f" {'-' if weight < 0 else '+'} {size}{name}"
    return words[3:] if words[1] == "+" else f"-{words[3:]}"


def _slope_column(selector: Selector, label: str) -> pd.Series | None:
    """Return the column that a lone label names, unless ``epochs[label]`` would select trials."""
    table = as_metadata(selector.design)
    if label.startswith("`") and label.endswith("`") and label[1:-1] in table:
        return table[label[1:-1]]
    if label not in table:
        return None
    column = table[label]
    other = f'For the slope on the column of that name, use "`{label}`".'
    if selector.is_condition(label):
        # make_metadata gives each event a column, which is zero for that event's own trials.
        if pd.api.types.is_numeric_dtype(column) and column.nunique() > 1:
            selector.notes.append(f"{label!r} was taken for the condition, as in MNE. {other}")
        return None
    if pd.api.types.infer_dtype(column) == "boolean" and varies_within(selector.design, column):
        selector.cautions.append(
            f"{label!r} selects the trials where it is true, as in MNE. {other}"
        )
        return None
    return column


def _slope_terms(selector: Selector, column: pd.Series) -> Terms:
    name = str(column.name)
    try:
        predictor = pd.to_numeric(column).to_numpy(float, na_value=np.nan)
    except (TypeError, ValueError):
        levels = [as_text(level) for level in column.dropna().unique()]
        raise ValueError(
            f"The column {name!r} is not numeric, so it has no slope. To compare two of its "
            f"values, {listing(levels)}, give them as a pair: contrast={tuple(levels[:2])}."
        ) from None
    used = selector.everything() & np.isfinite(predictor)
    selector.list_contents(f"The slope on {name!r}", used)
    return Terms({name: 1.0}, np.where(used, 0, -1), name, predictor)


def _mean_terms(selector: Selector) -> Terms:
    used = selector.everything()
    # With a curve for each participant, the comments may well be their names.
    if selector.design["subject"][used].duplicated().any() or selector.has_pools:
        selector.list_contents("The mean of all the data", used)
    return Terms({"": 1.0}, np.where(used, 0, -1), "")


def _labelled_terms(selector: Selector, contrast: Any) -> Terms:
    terms = weighted_labels(contrast)
    names = [labels[0] if len(labels) == 1 else f"({', '.join(labels)})" for labels, _ in terms]
    masks = selector.select([labels for labels, _ in terms])
    shared = masks.sum(axis=0) > 1
    if shared.any():
        both = [name for name, mask in zip(names, masks, strict=True) if mask[shared.argmax()]]
        raise ValueError(
            f"The terms {listing(both)} of the contrast overlap: {shared.sum()} curves belong to "
            "more than one. Use labels that exclude each other."
        )
    for name, mask in zip(names, masks, strict=True):
        selector.list_contents(repr(name), mask)
    weights = {name: weight for name, (_, weight) in zip(names, terms, strict=True)}
    of_curve = np.where(masks.any(axis=0), masks.argmax(axis=0), -1)
    if is_omnibus(contrast):
        return Terms(weights, of_curve, " vs ".join(names), omnibus=True)
    return Terms(weights, of_curve, in_words(weights))


def match_contrast(design: pd.DataFrame, contrast: Any) -> Terms:
    """Find the curves of each term of a contrast, by the rule of `Selector`."""
    if isinstance(contrast, Terms):
        return contrast
    selector = Selector(design)
    if contrast is None:
        terms = _mean_terms(selector)
    elif isinstance(contrast, str) and (column := _slope_column(selector, contrast)) is not None:
        terms = _slope_terms(selector, column)
    else:
        terms = _labelled_terms(selector, contrast)
    return replace(terms, notes=tuple(selector.notes), cautions=tuple(selector.cautions))
