"""Which curves a contrast's labels name."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Array
from .checks import listing
from .participants import as_text

_QUERY = re.compile(r"[<>]|[=!]=| in ")
_FORMS = (
    "Give a pair such as ('face', 'car'), weights such as {'face': 1, 'car': -1}, the name of a "
    "continuous column, or None."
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
    """

    weights: dict[str, float]
    of_curve: Array
    text: str
    predictor: Array | None = None


def _tagged(column: pd.Series, tag: str) -> Array:
    try:
        codes, levels = pd.factorize(column)
    except TypeError:  # metadata may hold lists
        return np.zeros(len(column), bool)
    # The last entry serves missing values, whose code is -1.
    return np.array([*(tag in as_text(level).split("/") for level in levels), False])[codes]


def _match_tag(design: pd.DataFrame, tag: str) -> Array | None:
    in_condition = _tagged(design["condition"], tag)
    if in_condition.any():
        others = ["group"] if "group" in design else []
    else:
        others = [name for name in design if name not in ("subject", "condition")]
        # A number could be in any numeric column by chance, so those need a query.
        others = [name for name in others if design[name].dtype.kind not in "iufmM"]
    found = {"condition": in_condition} | {name: _tagged(design[name], tag) for name in others}
    found = {name: mask for name, mask in found.items() if mask.any()}
    masks = list(found.values())
    if any((mask != masks[0]).any() for mask in masks[1:]):
        raise ValueError(
            f"{tag!r} is a value of the columns {listing(found)}. Say which with a query, such "
            f'as "{list(found)[-1]} == {tag!r}".'
        )
    return masks[0] if masks else None


def match_label(design: pd.DataFrame, label: Any) -> Array:
    """Mark the curves that have all of a label's ``/`` tags, or that satisfy it as a query."""
    text = as_text(label)
    masks = [_match_tag(design, tag) for tag in text.split("/")]
    if all(mask is not None for mask in masks):
        matched = np.all(np.array(masks), axis=0)
        conditions = design["condition"]
        if "/" in text and (conditions == text).any():
            # Tags have no order, but where "face/car" and "car/face" both exist, they differ.
            alike = [name for name in conditions.unique() if name.count("/") == text.count("/")]
            matched &= ~conditions.isin(set(alike) - {text}).to_numpy()
    elif _QUERY.search(text):
        try:
            matched = design.eval(text, local_dict={}, global_dict={}).to_numpy(na_value=False)
            matched = matched.astype(bool)
        except Exception as error:  # pandas raises many kinds
            raise ValueError(
                f"{text!r} is neither a condition nor a valid query of the columns "
                f"{listing(design.columns, 20)}: {error}"
            ) from error
    else:
        matched = np.zeros(len(design), bool)
    if not matched.any():
        conditions = [name for name in design["condition"].unique() if name]
        known = f"The conditions are {listing(conditions, 20)}" if conditions else "None is named"
        if "group" in design:
            known += f"; the groups are {listing(design['group'].unique())}"
        columns = [name for name in design if name not in ("subject", "condition", "group")]
        if columns:
            known += f"; the other columns are {listing(columns, 20)}"
        raise ValueError(f"No condition matches {text!r}. {known}.")
    return matched


def parse_contrast(contrast: Any) -> list[tuple[Any, float]]:
    """List the terms of a label, a pair of labels or a dict of weights, each with its weight."""
    if isinstance(contrast, str):
        return [(contrast, 1.0)]
    if isinstance(contrast, tuple | list | np.ndarray) and len(contrast) == 2:
        return [(contrast[0], 1.0), (contrast[1], -1.0)]
    if not isinstance(contrast, Mapping):
        raise ValueError(f"contrast={contrast!r} is not understood. {_FORMS}")
    for label, weight in contrast.items():
        if not isinstance(weight, Real) or not np.isfinite(float(weight)):
            raise ValueError(f"The weight of {label!r} must be a finite number; got {weight!r}.")
    return [(label, float(weight)) for label, weight in contrast.items()]


def _weighted_labels(contrast: Any) -> list[tuple[list[str], float]]:
    """List each term's labels, which are pooled, and its weight."""
    terms = []
    for labels, weight in parse_contrast(contrast):
        pooled = labels if isinstance(labels, tuple | list) else [labels]
        if not pooled:
            raise ValueError(f"A side of the contrast is empty. {_FORMS}")
        if weight:
            terms.append(([as_text(label) for label in pooled], weight))
    if not terms:
        raise ValueError(f"The contrast has no weight other than zero. {_FORMS}")
    return terms


def _in_words(weights: dict[str, float]) -> str:
    words = ""
    for name, weight in weights.items():
        size = "" if abs(weight) == 1 else f"{abs(weight):.3g} × "
        words += f" {'-' if weight < 0 else '+'} {size}{name}"
    return words[3:] if words[1] == "+" else f"-{words[3:]}"


def _slope_terms(design: pd.DataFrame, name: str) -> Terms:
    try:
        predictor = pd.to_numeric(design[name]).to_numpy(float, na_value=np.nan)
    except (TypeError, ValueError):
        levels = [as_text(level) for level in design[name].dropna().unique()]
        raise ValueError(
            f"The column {name!r} is not numeric, so it has no slope. To compare two of its "
            f"values, {listing(levels)}, give them as a pair: contrast={tuple(levels[:2])}."
        ) from None
    return Terms({name: 1.0}, np.where(np.isfinite(predictor), 0, -1), name, predictor)


def match_contrast(design: pd.DataFrame, contrast: Any) -> Terms:
    """Find the curves of each term of a contrast."""
    if isinstance(contrast, Terms):
        return contrast
    if contrast is None:
        return Terms({"": 1.0}, np.zeros(len(design), int), "")
    if isinstance(contrast, str) and contrast in design:
        return _slope_terms(design, contrast)
    terms = _weighted_labels(contrast)
    names = [labels[0] if len(labels) == 1 else f"({', '.join(labels)})" for labels, _ in terms]
    masks = np.array(
        [np.any([match_label(design, label) for label in labels], axis=0) for labels, _ in terms]
    )
    conditions = design["condition"]
    if masks.sum(axis=0).max() > 1 and set(names) <= set(conditions.unique()):
        # As in ("face", "face/inverted"): full names leave no doubt.
        masks = np.array([conditions == name for name in names])
    shared = masks.sum(axis=0) > 1
    if shared.any():
        both = [name for name, mask in zip(names, masks, strict=True) if mask[shared.argmax()]]
        raise ValueError(
            f"The terms {listing(both)} of the contrast overlap: {shared.sum()} curves belong to "
            "more than one. Use labels that exclude each other."
        )
    weights = {name: weight for name, (_, weight) in zip(names, terms, strict=True)}
    return Terms(weights, np.where(masks.any(axis=0), masks.argmax(axis=0), -1), _in_words(weights))
