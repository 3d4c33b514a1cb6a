"""The names and display units of the quantities that results hold."""

from ..results.about import About
from .style import effect_axis, literal

_ON_EFFECT_SCALE = {
    "fitted": "fitted",
    "sd": "SD",
    "lower": "lower limit",
    "upper": "upper limit",
    "simultaneous_lower": "simultaneous lower limit",
    "simultaneous_upper": "simultaneous upper limit",
}
_LABELS = {
    "mask": "Effect on",
    "prob_positive": "P(positive)",
    "prob_on": "P(effect on)",
    "projection": "Projection (SEs)",
    "odds": "Posterior odds",
    "bayes_factor": "Bayes factor",
    "statistic": "t statistic",
    "participant_share": "Participants' share of variance",
    "item_share": "Items' share of variance",
    "trial_share": "Trials' share of variance",
    "tfce": "TFCE score",
    "p_value": "p-value",
}


def quantity(name: str, about: About) -> tuple[float, str]:
    """Return the factor to a quantity's display unit, and its label."""
    scale, label = effect_axis(about)
    if name in ("effect", "masked"):
        return scale, label
    if name in _ON_EFFECT_SCALE:
        return scale, f"{label}, {_ON_EFFECT_SCALE[name]}"
    if name == "statistic" and about.unsigned:
        return 1.0, "F statistic"
    return 1.0, _LABELS.get(name, literal(name))
