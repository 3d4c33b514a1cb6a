"""Which units two results have in common."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Array
from ..design.items import ITEM_PREFIX


def shared_units(
    names: Sequence[Array], paired: bool | None, units: str
) -> tuple[tuple[Array, Array], list[str]]:
    """Return the positions, in each of two lists of names, of the units to pair; and any caveat."""
    if paired not in (None, True, False):
        raise TypeError(f"paired must be True, False or None; got {paired!r}.")
    _, in_a, in_b = np.intersect1d(names[0], names[1], return_indices=True)
    if paired and not len(in_a):
        raise ValueError(
            "paired=True, but the two results share no participants or trials by name, or are "
            "single averages or rows of a map. Estimate both from data with the same names."
        )
    notes = []
    if paired is None:
        # The participants decide. Any items that the two share are then paired too.
        a, b = ([name for name in own if not name.startswith(ITEM_PREFIX)] for own in names)
        n_shared = len(set(a) & set(b))
        paired = n_shared == len(a) == len(b)
        if not paired and n_shared and units == "participants":
            notes.append(
                f"Only {n_shared} participants have the same name in both results, so the two "
                "were taken as independent. Pass paired=True if they are the same people, or "
                "paired=False."
            )
    return ((in_a, in_b) if paired else (in_a[:0], in_b[:0])), notes
