"""Other priors for the default method, under which `check_robustness` fits again."""

from dataclasses import dataclass

from . import constants


@dataclass(frozen=True)
class Priors:
    """How one fit's priors differ from those in `constants`. No prior changes the test.

    Attributes
    ----------
    height : float
        A factor on the scale of a window's height.
    latency : float
        A factor on the median of the SD of the units' latencies.
    bumps : float
        A factor on the weight of a whole bump, against a flank.
    further : float
        A factor on the odds of a second window, significant or missed.
    equal_forms : bool
        Whether all forms of a flank are equally probable.
    uniform_onset : bool
        Whether an onset is as probable in the baseline as after it.
    """

    height: float = 1.0
    latency: float = 1.0
    bumps: float = 1.0
    further: float = 1.0
    equal_forms: bool = False
    uniform_onset: bool = False

    @property
    def in_baseline(self) -> float:
        """The weight of an onset before the baseline's end."""
        return 1.0 if self.uniform_onset else constants.IN_BASELINE

    def flank_forms(self, side: int) -> tuple[float, ...]:
        """Return the weights of the forms of an onset (0) or an offset (1)."""
        forms = constants.FLANK_FORMS[side]
        return (1 / len(forms),) * len(forms) if self.equal_forms else forms


OTHER_PRIORS = {
    "height ÷ 2": Priors(height=1 / 2),
    "height × 2": Priors(height=2),
    "latency SD ÷ 3": Priors(latency=1 / 3),
    "latency SD × 3": Priors(latency=3),
    "equal flank forms": Priors(equal_forms=True),
    "whole bumps ÷ 10": Priors(bumps=1 / 10),
    "further windows ÷ 4": Priors(further=1 / 4),
    "further windows × 4": Priors(further=4),
    "uniform onset": Priors(uniform_onset=True),
}
