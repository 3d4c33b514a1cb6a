"""What a result was computed from."""

from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class About:
    """The labels and settings that a result needs to plot and describe itself.

    Attributes
    ----------
    method : str
        The method's name.
    contrast : str
        The contrast in words; empty without one.
    design : str
        ``"one_sample"``, ``"groups"`` or ``"slope"``.
    predictor : bool
        Whether the effect is a slope, within or between units.
    units : str
        ``"participants"``, ``"trials"``, ``"items"`` or ``"average"``.
    n_units : int
        How many there were.
    unit : str
        The SI unit of the data, or ``"score"``.
    null_level : float
        The value of ``effect`` when nothing happens: zero, or chance.
    channels : tuple of str
        The channels that were picked.
    tail : int
        -1, 0 or 1.
    settings : dict
        Every option as it was really used, as plain values.
    versions : dict
        The versions of the packages that did the work.
    notes : tuple of str
        Caveats to read with the numbers.
    against_chance : bool
        Whether the effect is a score itself, not a difference or slope of scores.
    levels : tuple of str
        The three or more labels among which any difference was sought; otherwise empty. The
        effect is then the SD of their means, and has no sign.
    covariates : tuple of str
        What the contrast was adjusted for.
    combine : str
        How the channels were made one curve; or ``"pattern"``, where they were tested together.
        The effect is then its RMS over them, and has no sign.
    band : tuple of float | None
        The lowest and highest of the frequencies that were averaged, in hertz.
    against_baseline : bool
        Whether the effect is an RMS or GFP less its baseline.
    baseline : tuple of float | None
        The start and stop of the times that were taken to hold no effect; None for all before zero.
    formula : str
        The model of which the contrast is a term or a follow-up; empty without one.
    items, n_items : str, int
        The column of the items that were a random factor, and their number.
    """

    method: str
    contrast: str = ""
    design: str = "one_sample"
    predictor: bool = False
    units: str = "participants"
    n_units: int = 0
    unit: str = ""
    null_level: float = 0.0
    channels: tuple[str, ...] = ()
    tail: int = 0
    settings: dict[str, Any] = field(default_factory=dict)
    versions: dict[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    against_chance: bool = False
    levels: tuple[str, ...] = ()
    covariates: tuple[str, ...] = ()
    combine: str = "mean"
    band: tuple[float, float] | None = None
    against_baseline: bool = False
    formula: str = ""
    baseline: tuple[float, float] | None = None
    items: str = ""
    n_items: int = 0

    @property
    def unsigned(self) -> bool:
        """Whether the effect is the size of a vector, over levels or channels."""
        return bool(self.levels) or self.combine == "pattern"
