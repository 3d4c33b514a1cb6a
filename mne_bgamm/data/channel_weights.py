"""A weighted sum of channels, as in ``picks={"PO7": 1, "PO8": -1}``."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from ..checks import argument, is_number
from .checks import listing


def channel_weights(picks: Any) -> dict[str, float] | None:
    """Return the weights that are not zero, by channel; None if the picks have no weights."""
    if isinstance(picks, pd.Series) and picks.dtype.kind in "iuf" and picks.index.dtype.kind == "O":
        picks = picks.to_dict()  # As a list, its weights would pass for indices.
    if not isinstance(picks, Mapping):
        return None
    for name, weight in picks.items():
        if not isinstance(name, str) or not is_number(weight):
            raise ValueError(
                "A weighted sum takes channels' names and finite numbers, as in "
                f"{{'PO7': 1, 'PO8': -1}}; got {name!r}: {weight!r}."
            )
    if not any(picks.values()):
        raise ValueError("A weighted sum of channels needs a weight that is not zero.")
    return {str(name): float(weight) for name, weight in picks.items() if weight}


def sum_name(weights: Mapping[str, float]) -> str:
    """Write the sum, as in ``PO7 - PO8`` or ``Cz - 0.5 × C3 - 0.5 × C4``."""
    terms = [
        f"{'-' if weight < 0 else '+'} {'' if abs(weight) == 1 else f'{abs(weight):.4g} × '}{name}"
        for name, weight in weights.items()
    ]
    text = " ".join(terms)
    return text[2:] if text[0] == "+" else f"-{text[2:]}"


def refuse_weights(picks: Any) -> None:
    """Refuse weights in an analysis that needs each channel's own data."""
    if weights := channel_weights(picks):
        raise ValueError(
            f"The weights in {argument('picks')} make one curve, {sum_name(weights)}, but a map, "
            f"{argument('combine')} and other analyses over channels need each channel's own. "
            "Analyse the sum as a single time course, or list the channels without weights."
        )


def incomplete_sums(weights: Mapping[str, float], lacking: Mapping[str, Any]) -> str:
    """Say who is left out, given the weighted channels that each of them lacks."""
    who = [f"participant {name!r} lacks {listing(own)}" for name, own in lacking.items()]
    return (
        f"{sum_name(weights)} needs all its channels, so those with one bad or missing were left "
        f"out: {'; '.join(who)}."
    )
