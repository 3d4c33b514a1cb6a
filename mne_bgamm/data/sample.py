"""What every method analyses: one curve per independent unit, and a linear contrast."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..arrays import Array
from .time_courses import TimeCourses


@dataclass(frozen=True, eq=False)
class Outline:
    """A `Sample`'s design and times without its curves, light enough to send to any worker."""

    design: Array
    weights: Array
    kind: str
    units: str
    flips_signs: bool
    times: Array
    baseline_times: Array | None
    omnibus: Literal["within", "between"] | None = None
    n_covariates: int = 0


@dataclass(frozen=True, eq=False)
class Sample:
    """Independent units, whose effect is ``weights @ lstsq(design, values)``.

    Attributes
    ----------
    values : ndarray, shape (n_units, [n_rows,] n_times)
        Each unit's curve (its own contrast, where that is within units), less chance.
        NaN marks a missing sample.
    design : ndarray, shape (n_units, n_columns)
        Ones; an indicator per group; or ones and a centred predictor. Then any covariates.
    weights : ndarray, shape (n_columns,)
        The contrast of the design's coefficients; zero for covariates.
    kind : "one_sample" | "groups" | "slope"
        Which of the three designs this is.
    units : "participants" | "trials" | "average"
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
    baseline : ndarray, shape (n_units, [n_rows,] n_baseline) | None
        The units' values at the times before zero, whether or not those are analysed.
    baseline_times : ndarray, shape (n_baseline,) | None
        Those times.
    notes : tuple of str
        What was assumed or left out on the way from the user's data.
    trial_weights : "pcp" | None
        How the source's trials were reweighed; methods need do nothing about it.
    omnibus : "within" | "between" | None
        Set where the effect is a vector: ``n_levels - 1`` orthonormal (Helmert) contrasts of three
        or more terms. Within units, they are axis 1 of ``values`` and ``baseline``, as in
        (n_units, n_levels - 1, [n_rows,] n_times), and ``curve_weight`` makes each term's mean.
        Between units, ``weights`` has shape (n_levels - 1, n_columns).
    covariates : tuple of str
        What the contrast is adjusted for. Those that vary within participants are already taken
        out of the source.
    n_covariates : int
        How many of the design's last columns are covariates; they are centred, with unit variance.
    """

    values: Array
    design: Array
    weights: Array
    kind: Literal["one_sample", "groups", "slope"]
    units: Literal["participants", "trials", "average"]
    labels: tuple[str, ...]
    contrast: str
    source: TimeCourses
    terms: dict[str, float]
    curve_term: Array
    curve_unit: Array
    curve_weight: Array
    curve_predictor: Array | None = None
    baseline: Array | None = None
    baseline_times: Array | None = None
    notes: tuple[str, ...] = ()
    trial_weights: str | None = None
    omnibus: Literal["within", "between"] | None = None
    covariates: tuple[str, ...] = ()
    n_covariates: int = 0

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
    def unsigned(self) -> bool:
        """Whether the effect is a vector, over levels or channels."""
        return self.pattern or self.omnibus is not None

    @property
    def vectors(self) -> Array:
        """The values in shape (n_units, n_contrasts within them, n_rows, n_channels, n_times)."""
        n_contrasts = self.values.shape[1] if self.omnibus == "within" else 1
        n_channels = self.values.shape[-2] if self.pattern else 1
        return self.values.reshape(len(self.values), n_contrasts, -1, n_channels, len(self.times))

    @property
    def noise_sd(self) -> Array | None:
        """The noise level of a single average, of shape ([n_rows]), if a covariance gave one."""
        if self.source.noise_sd is None or self.units != "average":
            return None
        variance = self.curve_weight**2 @ self.source.noise_sd**2
        return np.sqrt(variance / len(self.terms) if self.omnibus else variance)

    @property
    def flips_signs(self) -> bool:
        """Whether the null is drawn by flipping signs; otherwise units are permuted."""
        return self.kind == "one_sample" or (
            self.kind == "groups" and not np.isclose(self.weights.sum(), 0)
        )

    @property
    def against_chance(self) -> bool:
        """Whether the effect is a score itself, not a difference or a slope of scores."""
        plain = self.curve_predictor is None and min(self.terms.values()) > 0
        return self.source.chance is not None and plain and not self.unsigned

    @property
    def baseline_level(self) -> float:
        """What to add to the effect to put it on the data's scale: chance, for plain scores."""
        if self.source.chance is None or self.curve_predictor is not None or self.unsigned:
            return 0.0
        return self.source.chance * sum(self.terms.values())

    def outline(self) -> Outline:
        """Return the design and the times alone."""
        return Outline(
            self.design,
            self.weights,
            self.kind,
            self.units,
            self.flips_signs,
            self.times,
            self.baseline_times,
            self.omnibus,
            self.n_covariates,
        )


def own_columns(sample: Sample | Outline) -> Array:
    """Return the design without its covariates."""
    return sample.design[:, : sample.design.shape[1] - sample.n_covariates]
