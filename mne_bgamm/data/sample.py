"""What every method analyses: one curve per independent unit, and a linear contrast."""

from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np

from ..arrays import Array
from ..design.items import ItemTrials
from ..design.terms import Design
from .time_courses import TimeCourses

Units: TypeAlias = Literal["participants", "trials", "items", "average"]


@dataclass(frozen=True, eq=False)
class Sample:
    """Independent units, whose effect is the least-squares contrast of their values.

    Attributes
    ----------
    values : ndarray, shape (n_units, [n_rows,] n_times)
        Each unit's curve (its own contrast, where that is within units), less chance.
        NaN marks a missing sample.
    design : Design
        How the units are compared.
    kind : "one_sample" | "groups" | "slope"
        What to call that design in a description.
    units : "participants" | "trials" | "items" | "average"
        What a unit is; ``"average"`` is one curve with no replicates.
    labels : tuple of str
        The name of each unit.
    contrast : str
        The contrast in words, such as ``"face - car"``; empty without one.
    source : TimeCourses
        The curves behind the units, cropped to the analysed times.
    terms : dict
        The conditions or groups in the contrast, and their weights. One term of weight 1 where
        there is no contrast, or a slope.
    curve_term, curve_unit : ndarray of int, shape (n_curves,)
        The term and the unit of each curve of the source; -1 where it is left out.
    curve_weight : ndarray, shape (n_curves,)
        Without gaps, a unit's value is the sum of its curves (less chance) times these.
    curve_predictor : ndarray, shape (n_curves,) | None
        The continuous predictor of a slope, whether it varies within or between units.
    is_slope : bool
        Whether the effect is per unit of a predictor.
    baseline : ndarray, shape (n_units, [n_rows,] n_baseline) | None
        The units' values in the source's baseline, whether or not those are analysed.
    baseline_times : ndarray, shape (n_baseline,) | None
        Those times.
    notes : tuple of str
        What was assumed or left out on the way from the user's data.
    trial_weights : "pcp" | None
        How the source's trials were reweighed; methods need do nothing about it.
    n_within : int
        How many orthonormal contrasts within units are tested jointly. Several are axis 1 of
        ``values`` and ``baseline``, and ``curve_weight`` then makes each term's mean.
    covariates : tuple of str
        What the contrast is adjusted for. Those that vary within participants are already taken
        out of the source.
    filtered : str
        The filters that the user named, in words. Any high-pass is already undone.
    lowpass : ndarray, shape (n_lags,) | None
        The impulse response of the rest of them, with lag zero in the middle.
    filter_notes : tuple of str
        Those of ``notes`` that don't hold for a method that allows for filters.
    items : ItemTrials | None
        The trials by item, where items are a random factor.
    crossed : Sample | None
        If the last units stand for items, the sample of participants that they were added to.
    formula : str
        The model that the contrast is part of, if any. The source is then the units' own curves.
    """

    values: Array
    design: Design
    kind: Literal["one_sample", "groups", "slope"]
    units: Units
    labels: tuple[str, ...]
    contrast: str
    source: TimeCourses
    terms: dict[str, float]
    curve_term: Array
    curve_unit: Array
    curve_weight: Array
    curve_predictor: Array | None = None
    is_slope: bool = False
    baseline: Array | None = None
    baseline_times: Array | None = None
    notes: tuple[str, ...] = ()
    trial_weights: str | None = None
    n_within: int = 1
    covariates: tuple[str, ...] = ()
    filtered: str = ""
    lowpass: Array | None = None
    filter_notes: tuple[str, ...] = ()
    items: ItemTrials | None = None
    crossed: "Sample | None" = None
    formula: str = ""

    @property
    def times(self) -> Array:
        """The analysed times, in seconds."""
        return self.source.times

    @property
    def pattern(self) -> bool:
        """Whether the rows are channels that make one effect together."""
        return self.source.combine == "pattern"

    @property
    def is_map(self) -> bool:
        """Whether each row has an effect of its own."""
        return self.source.rows is not None and not self.pattern

    @property
    def omnibus(self) -> bool:
        """Whether several contrasts are tested jointly, as for three or more levels."""
        return self.n_within * len(self.design.hypothesis) > 1

    @property
    def has_own_effects(self) -> bool:
        """Whether each participant shows the whole effect, as in a contrast within them."""
        alike = self.kind == "one_sample" and self.design.groups is None
        return self.units == "participants" and alike

    @property
    def unsigned(self) -> bool:
        """Whether the effect is a vector, over levels or channels."""
        return self.pattern or self.omnibus

    @property
    def vectors(self) -> Array:
        """The values in shape (n_units, n_within, n_rows, n_channels, n_times)."""
        n_channels = self.values.shape[-2] if self.pattern else 1
        return self.values.reshape(len(self.values), self.n_within, -1, n_channels, len(self.times))

    @property
    def noise_sd(self) -> Array | None:
        """The noise level of a single average, of shape ([n_rows]), if a covariance gave one."""
        if self.source.noise_sd is None or self.units != "average":
            return None
        variance = self.curve_weight**2 @ self.source.noise_sd**2
        return np.sqrt(variance / len(self.terms) if self.omnibus else variance)

    @property
    def against_chance(self) -> bool:
        """Whether the effect is a score itself, not a difference or a slope of scores."""
        plain = not self.is_slope and min(self.terms.values()) > 0
        return self.source.chance is not None and plain and not self.unsigned

    @property
    def baseline_level(self) -> float:
        """What to add to the effect to put it on the data's scale: chance, for plain scores."""
        if self.source.chance is None or self.is_slope or self.unsigned:
            return 0.0
        return self.source.chance * sum(self.terms.values())

    def take(self, kept: Array) -> "Sample":
        """Keep the units under a mask."""
        owner = np.append(np.where(kept, np.cumsum(kept) - 1, -1), -1)[self.curve_unit]
        return replace(
            self,
            values=self.values[kept],
            design=self.design.take(kept),
            labels=tuple(np.array(self.labels)[kept].tolist()),
            items=None if self.items is None else self.items.take(kept),
            curve_unit=owner,
            curve_term=np.where(owner >= 0, self.curve_term, -1),
            curve_weight=self.curve_weight * (owner >= 0),
            baseline=None if self.baseline is None else self.baseline[kept],
        )
