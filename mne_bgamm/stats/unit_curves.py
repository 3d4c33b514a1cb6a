"""The curves behind a result, which it keeps so that a window can be tested later."""

from dataclasses import dataclass, replace
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from ..arrays import Array
from ..data.sample import Sample
from ..design import single_case
from ..design.items import ItemTrials
from ..design.terms import Design

MOST_VALUES = 2**25  # 134 MB in single precision.
_MOST_IN_DOUBLE = 2**18


@dataclass(frozen=True, eq=False)
class UnitCurves:
    """Each independent unit's curve, and how the units are compared.

    Attributes
    ----------
    values : ndarray, shape (n_units, [n_rows,] n_times)
        As in `Sample`, divided by ``scale``. Many are kept in single precision.
    scale : float
        The largest size of a value. Without it, squared teslas could underflow.
    matrix, hypothesis, groups : ndarray
        Those of the `Design`.
    items : ItemTrials | None
        The trials' residuals, where items are a random factor.
    notes : tuple of str
        What was assumed or left out on the way from the user's data.
    """

    values: Array
    scale: float
    matrix: Array
    hypothesis: Array
    groups: Array | None = None
    items: ItemTrials | None = None
    notes: tuple[str, ...] = ()

    @property
    def design(self) -> Design:
        """How the units are compared."""
        return Design(self.matrix, self.hypothesis, self.groups)

    def at(self, *index: Any) -> "UnitCurves":
        """Index the rows and times."""
        items, cells = self.items, (slice(None), *index)
        if items is not None:
            items = replace(items, residuals=items.residuals[cells], means=items.means[cells])
        return replace(self, values=self.values[cells], items=items)


# The results of several methods on one sample share one copy.
_KEPT: WeakKeyDictionary[Sample, UnitCurves] = WeakKeyDictionary()


def unit_curves(sample: Sample) -> UnitCurves | None:
    """Copy a sample's curves; None if they are too many, or have no mean that could be tested."""
    values, design, items = sample.values, sample.design, sample.items
    size = values.size + (0 if items is None else items.residuals.size)
    if sample.unsigned or sample.units == "average" or size > MOST_VALUES:
        return None
    if sample not in _KEPT:
        scale = max(abs(f.reduce(values, axis=None, initial=0)) for f in (np.fmax, np.fmin)) or 1
        kept = np.empty(values.shape, np.float32 if values.size > _MOST_IN_DOUBLE else float)
        np.divide(values, scale, out=kept)
        notes = (*[single_case.NOTE] * single_case.is_single_case(design), *sample.notes)
        _KEPT[sample] = UnitCurves(
            kept, float(scale), design.matrix, design.hypothesis, design.groups, items, notes
        )
    return _KEPT[sample]
