"""The reasons not to trust a latency, each as its name and its explanation."""

from collections.abc import Iterable

import numpy as np

from ..arrays import Array
from ..results.units import milliseconds, span
from ..results.wording import sign_word
from .component import Component
from .existence import ALPHA
from .measures import has_peak, highest, on_border
from .model import MOST_ON_BORDER

# Beyond this p-value the data show less of an effect than noise usually does.
_NO_HINT = 0.5
# A rival is cut off from the peak by a dip to this share of its own height, and comes within this
# share of the peak's height in this share of the draws.
_DIP, _NEARLY, _OFTEN = 0.75, 0.9, 0.05
_CLOSE_T = 2  # Two t statistics that are closer than this could change places in another sample.


def unplaced(flags: Iterable[str], p_value: float) -> bool:
    """Say whether nothing shows that the window holds a peak: the interval then takes it all in."""
    return "border" in flags or p_value > _NO_HINT


def spanning(*times: float) -> tuple[float, float]:
    """Return the shortest interval that holds all these times."""
    return float(np.nanmin(times)), float(np.nanmax(times))


def no_effect(times: Array, tail: int, p_value: float) -> dict[str, str]:
    """Say that the test found nothing at these times."""
    kind = f"a {sign_word(tail)}" if tail else "an"
    return {
        "no_effect": f"The data do not show {kind} effect from {span(times[0], times[-1])} "
        f"(p = {p_value:.2g}), so a latency there may be that of noise."
    }


def no_peak(component: Component, sign: int) -> dict[str, str]:
    """Say that the effect never has the sign that was asked for."""
    return {
        "no_peak": f"The effect has no {sign_word(sign)} peak from {span(*component.bounds)}, so "
        "it has no latency there. Check the window, the sign and the order of the contrast."
    }


def found_window(measure: str) -> dict[str, str]:
    """Say so if the measure depends on the ends of a window that came from the data."""
    text = (
        "An area depends on where its window ends. This one was found in the data, and the "
        "interval does not allow for that. Give a window that holds this component alone."
    )
    return {"found_window": text} if measure == "area" else {}


def find_rival(fitted: Array, draws: Array, window: slice, elsewhere: Array) -> int | None:
    """Return the sample of a rival peak in the window, or among the samples marked elsewhere."""
    top = int(highest(fitted[None], window)[0])
    dips = np.concatenate(
        [np.minimum.accumulate(fitted[top::-1])[:0:-1], np.minimum.accumulate(fitted[top:])]
    )
    allowed = elsewhere.copy()
    allowed[window] = True
    summit = np.pad((fitted[1:-1] >= fitted[:-2]) & (fitted[1:-1] >= fitted[2:]), 1)
    rivals = np.flatnonzero(allowed & summit & (fitted > 0) & (dips < _DIP * fitted))
    often = np.mean(draws[:, rivals] >= _NEARLY * draws[:, [top]], axis=0)
    return int(rivals[often.argmax()]) if len(rivals) and often.max() >= _OFTEN else None


def of_peak(component: Component, fitted: Array, draws: Array, elsewhere: Array) -> dict[str, str]:
    """Say by name what is doubtful about the peak itself."""
    window, bounds, flags = component.window, span(*component.bounds), {}
    share = np.mean(on_border(draws, window) | ~has_peak(draws, window))
    if on_border(fitted[None], window)[0]:
        flags["border"] = (
            f"The effect is largest on the border of the window ({bounds}), so the peak may lie "
            "outside it. Move or widen the window."
        )
    elif share > MOST_ON_BORDER:
        flags["near_border"] = (
            f"With a probability of {share:.2f}, the peak is not inside the window ({bounds}). "
            "Move the window, so that it holds one whole peak."
        )
    if (rival := find_rival(fitted, draws, window, elsewhere)) is not None:
        top = component.times[highest(fitted[None], window)[0]]
        flags["rival"] = (
            f"The peak at {milliseconds(top)} has a rival at "
            f"{milliseconds(component.times[rival])}, which may be as high. Choose a window that "
            "holds one of them."
        )
    return flags


def of_interval(
    component: Component, measure: str, interval: tuple[float, float], unseen: Array
) -> dict[str, str]:
    """Say by name where the latency runs into times without data."""
    times, flags = component.times, {}
    if (measure == "rise" and interval[0] <= times[0]) or (
        measure == "fall" and interval[1] >= times[-1] - 1e-6 * component.step
    ):
        flags["censored"] = (
            f"The {measure} may lie beyond the analysed times ({span(times[0], times[-1])}), so "
            "its interval is cut off there. Analyse a longer epoch, or use a larger fraction."
        )
    first, last = component.bounds
    near = (times > min(first, interval[0] - component.step)) & (
        times < max(last, interval[1] + component.step)
    )
    if np.any(unseen & near):
        flags["gap"] = (
            f"The data are missing at {np.sum(unseen & near)} samples of the component, which were "
            "bridged by a straight line. The interval does not allow for that."
        )
    return flags


def other_lobe(t: Array, p: Array, times: Array, sign: int) -> dict[str, str]:
    """Say so if a scan window of the other sign, at one of these times, is about as strong."""
    rival = (-sign * t).argmax()
    if p[rival] > ALPHA or -sign * t[rival] < max(np.max(sign * t) - _CLOSE_T, 0):
        return {}
    return {
        "other_lobe": f"A {sign_word(-sign)} effect near {milliseconds(times[rival])} is about as "
        f"strong as the {sign_word(sign)} one that was measured, so another sample might choose "
        "it. Give the window and the sign."
    }


def of_shapes(similarity: float) -> dict[str, str]:
    """Say so if components differ in shape, given their correlation; that is NaN if they don't."""
    text = (
        f"The components differ in shape: aligned, they correlate at only {similarity:.2f}. No one "
        "shift describes them; compare their rise and fall."
    )
    return {} if np.isnan(similarity) else {"shape": text}


def of_shift(at_end: float) -> dict[str, str]:
    """Say so if a large share of a shift's draws lie at an end of the delays that were tried."""
    text = (
        "The shift may exceed what was tried, which is half a window either way, so its interval "
        "is cut off. Choose windows that each hold the whole component."
    )
    return {"censored": text} if at_end > ALPHA / 2 else {}
