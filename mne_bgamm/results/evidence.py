"""Bayes factors in words."""

from typing import Any

import numpy as np

from .units import milliseconds, span
from .windows import cluster_table
from .wording import count


def cauchy_prior(scale: float, null_interval: float, tail: int) -> str:
    """Name the prior of a Bayesian t-test."""
    side = {0: "", 1: "positive half-", -1: "negative half-"}[tail]
    less = f", excluding sizes below {null_interval:g}" if null_interval else ""
    return f"a {side}Cauchy prior of scale {scale:g} on the standardised effect{less}"


def factor_phrase(factor: float) -> str:
    """Write a Bayes factor, such as ``BF10 = 12.3``, or a bound if it is beyond a million."""
    if not 1e-6 <= factor <= 1e6:
        return "BF10 > 1,000,000" if factor > 1 else "BF10 < 0.000001"
    digits = np.format_float_positional(factor, 3, fractional=False, trim="-")
    return f"BF10 = {float(digits):,.0f}" if factor >= 100 else f"BF10 = {digits}"


def evidence_sentence(result: Any) -> str:
    """Say how strong the Bayes factors were either way; empty for a result without them."""
    if "bayes_factor" not in result.curves:
        return ""
    factors, times = result.curves["bayes_factor"], result.times
    threshold = result.about.settings["threshold"]
    against = factors < 1 / threshold
    text = (
        f"The evidence for an effect was greatest at "
        f"{milliseconds(times[factors.argmax() % len(times)])} ({factor_phrase(factors.max())}). "
        f"The Bayes factor favoured no effect (BF10 < 1/{threshold:g}) at "
        f"{f'{against.sum():,}' if against.any() else 'none'} of {count(against.size, 'sample')}"
    )
    if against.ndim > 1 or not against.any():
        return f"{text}."
    runs = cluster_table(times, against)[["onset", "offset"]].to_numpy()
    return f"{text}, the longest run of them being {span(*runs[np.diff(runs).argmax()])}."
