"""Latencies and their differences in words, from nothing but what the results recorded."""

import math
from typing import TYPE_CHECKING

from ..methods.phrases import sampler
from ..results.advice import without_advice
from ..results.description import (
    convergence_sentence,
    data_sentence,
    notes_text,
    paragraphs,
    software_sentence,
)
from ..results.units import span
from ..results.wording import p_phrase, p_statement, percent, sign_word

if TYPE_CHECKING:
    from .difference_result import LatencyDifference
    from .result import LatencyResult


def in_tenths(seconds: float) -> str:
    """Write a latency to a tenth of a millisecond, as its interval may be only a few wide."""
    return f"{round(1e3 * seconds, 2 if abs(seconds) < 1e-3 else 1) + 0.0:g}"


def estimate(
    value: float, interval: tuple[float, float], level: float, flags: tuple[str, ...]
) -> str:
    """Write an estimate with its interval, and with any flags."""
    flagged = f", FLAGGED: {', '.join(flags)}" if flags else ""
    if math.isnan(value):
        return f"none{flagged}"
    limits = f"{in_tenths(interval[0])} to {in_tenths(interval[1])} ms"
    return f"{in_tenths(value)} ms ({percent(level)} interval {limits}){flagged}"


def measure_name(measure: str, fraction: float) -> str:
    """Name a measure."""
    return {
        "rise": f"rise to {percent(fraction)} of the peak",
        "peak": "peak",
        "fall": f"fall to {percent(fraction)} of the peak",
        "area": f"{percent(fraction)} of the area",
        "shift": "shift of the whole component",
    }[measure]


def evidence(result: "LatencyDifference") -> dict[str, str]:
    """Name and write the evidence for a difference, as its method gives it."""
    later, least = result.prob_positive, 1 / max(len(result.draws), 1)
    if math.isnan(later):
        return {}
    if result.method == "bgamm":
        bounded = {0.0: f"< {least:.1g}", 1.0: f"> {1 - least:.4f}"}
        return {"P(first is later)": bounded.get(later, f"{later:.4g}")}
    p_value = 2 * min(later, 1 - later)
    if result.method == "bootstrap":
        return {"Test": f"p = {p_phrase(p_value)}" if p_value else f"p < {2 * least:.1g}"}
    t = result.difference / result.se if result.se else math.nan
    p_text = f"p = {p_phrase(p_value)}" if p_value > 1e-12 else "p < 1e-12"
    return {"Test": f"t({result.dof:.3g}) = {t:.2f}, {p_text}"}


def _definition(result: "LatencyResult") -> str:
    share, peak = percent(result.fraction), f"its {sign_word(result.sign)} peak"
    window = f"from {span(*result.window)}"
    what = {
        "rise": f"last rose through {share} of {peak}, which was sought {window}",
        "peak": f"reached {peak} {window}",
        "fall": f"first fell back through {share} of {peak}, which was sought {window}",
        "area": f"reached {share} of its {sign_word(result.sign)} area {window}",
    }[result.measure]
    chosen = " That window was chosen from the same data, as the lobe with the strongest effect."
    return (
        f"The latency was the time, interpolated between samples, at which the effect {what}."
        f"{'' if result.about.settings['window'] else chosen}"
    )


def _method(result: "LatencyResult") -> str:
    about, level = result.about, percent(result.level)
    if result.method == "jackknife":
        return (
            f"Its standard error came from leaving out each of the {about.units} in turn (Miller "
            f"et al., 1998), and its {level} confidence interval from Student's t."
        )
    if result.method == "bootstrap":
        return (
            f"Its {level} confidence interval is the percentile interval of "
            f"{about.settings['n_resamples']:,} resamples of the {about.units}."
        )
    weighed = "simulated curves of noise" if about.units == "average" else f"the {about.units}"
    how = "given a Laplace approximation"
    if about.settings["backend"] == "pymc":
        how = f"sampled with {sampler(about)}"
    return (
        f"We read it from posterior draws of the mean curve: a Bayesian bootstrap of {weighed} "
        "(Rubin, 1981), with rough noise removed by a Gaussian process (Matérn 3/2) whose "
        f"amplitude and length scale were {how}. The draws of the latency were widened to "
        f"Student's t, and we report their median and equal-tailed {level} credible interval."
    )


def _participants(result: "LatencyResult") -> str:
    table = result.participants
    if table is None or table["latency"].isna().all():
        return ""
    origin = "read from their own curves"
    if result.method == "jackknife":
        origin = "retrieved from the jackknife (Smulders, 2010)"
    elif result.method == "bgamm":
        origin = (
            "read from their own smoothed curves and pooled toward the group's by a median of "
            f"{100 * table['pooling'].median():.0f} %"
        )
    extent = span(table["latency"].min(), table["latency"].max())
    return f"The participants' latencies, {origin}, ran from {extent}."


def describe_latency(result: "LatencyResult") -> str:
    """Describe the analysis of one latency."""
    about = result.about
    given = about.settings["window"] is not None
    null = "simulated noise" if about.units == "average" else "permutations or sign flips"
    methods = [
        data_sentence(about, result.times, None),
        f"The test{', confined to the window of the peak,' if given else ''} compared the largest "
        f"projection of the data on half sines with that under {null}.",
    ]
    if about.combine == "pattern":
        methods.append(
            "The channels were whitened (Ledoit & Wolf, 2004) and tested together. The effect's "
            "curve was its projection on the topography of the strongest half sine, without the "
            f"{about.units}' products with themselves."
        )
    found = [f"The test gave {p_statement(result.p_value)}."]
    if math.isnan(result.latency):
        found.append("No latency was measured.")
    else:
        methods += [_definition(result), _method(result)]
        found.append(
            f"The latency was {estimate(result.latency, result.interval, result.level, ())}."
        )
    methods += [convergence_sentence([result]), software_sentence([about])]
    return paragraphs(methods, [*found, _participants(result), notes_text(about)])


def describe_difference(result: "LatencyDifference") -> str:
    """Describe the comparison of two latencies."""
    what = f"We compared the times of the {measure_name(result.measure, result.fraction)}."
    if result.measure == "area":
        what = f"We compared the times at which {percent(result.fraction)} of the area was reached."
    elif result.measure == "shift" and result.model == 1:
        what = (
            "We estimated the delay that maximised the correlation of the two components, after "
            "whitening by their variation between participants or trials."
        )
    elif result.measure == "shift":
        what = (
            "We learnt the curves' common shape and covariance in a shape-invariant model (Lawton "
            "et al., 1972), and compared the delays at which the two mean curves matched it best."
        )
    source = {
        "bgamm": "posterior draws of the two mean curves",
        "jackknife": "the jackknife (Miller et al., 1998)",
        "bootstrap": "the percentile bootstrap",
    }[result.method]
    pairing = "taking the two samples as independent"
    if result.n_paired:
        pairing = f"pairing the {result.n_paired} participants or trials in both"
    if result.items:
        pairing += f", with the items ('{result.items}') as a random factor"
    tests = [
        text if name == "Test" else f"the probability that the first was the later was {text}"
        for name, text in evidence(result).items()
    ]
    found = "; ".join([estimate(result.difference, result.interval, result.level, ()), *tests])
    return paragraphs(
        [
            what,
            f"The interval came from {source}, {pairing}.",
            f"The latency of ({result.labels[0]}) minus that of ({result.labels[1]}) was {found}.",
            without_advice(result.notes),
        ]
    )
