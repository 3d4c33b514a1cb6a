"""The checks of the default model and the timing model, in words."""

from typing import Any

from ..results.wording import count, listed, p_statement

# What each statistic is, and what to do if it is too large.
_OF_ONSET = {
    "missed_effect": (
        "the size of the residuals",
        "The data depart from the fit by more than noise. There may be an effect outside the "
        "windows, too weak or too slow for the test.",
    ),
    "effect_before_onset": (
        "the size of the residuals before the onset",
        "The data depart from the fit before the onset, so the effect may start earlier than its "
        "interval says. Check the baseline too.",
    ),
    "missed_changes": (
        "the residuals' changes over time",
        "The data rise or fall where the fit does not. The effect may hold a component that was "
        "not found, and the edges are only those of the windows that were. See plot().",
    ),
}
_OF_TIMING = {
    "unequal_shapes": (
        "how much the curves' shape depended on the terms",
        "The component's shape changes with the terms, and that may pass for a shift. See in "
        "plot() whether it is large, and compare another measure, such as 'peak' or 'rise'.",
    ),
    "curvature": (
        "the latencies' curvature in '{}'",
        "Latency is not linear in '{}', so its slope holds only on average. Transform it, or add "
        "its square as a predictor.",
    ),
    "outlying_latency": (
        "the most outlying participant's latency",
        "A participant's latency is further from the others than a normal distribution allows, as "
        "when another peak was matched. See the model's plot_participants().",
    ),
}


def _of_timing(check: Any) -> bool:
    return "cell" in check.curves["effect"]


def _words(check: Any, statistic: str) -> list[str]:
    name, _, predictor = statistic.partition("_in_")
    return [
        text.format(predictor) for text in (_OF_TIMING if _of_timing(check) else _OF_ONSET)[name]
    ]


def advice(check: Any) -> list[str]:
    """Say what each misfit means."""
    return [_words(check, name)[1] for name in check.table["statistic"][check.table["misfit"]]]


def describe_check(check: Any) -> str:
    """Say what was compared, and where the data differed."""
    about, table = check.about, check.table
    flipped = f"{about.units.removesuffix('s')}'s"
    flipped += " and item's" if about.items and about.units == "participants" else ""
    how = (
        f"We compared the {'timing model' if _of_timing(check) else 'fitted curve'} with "
        f"{count(check.n_replicates, 'replicate')} of the data, in which each {flipped} deviation "
        "from the fit had a random sign (a wild bootstrap)."
    )
    if "outlying_latency" in set(table["statistic"]):
        how += " For outliers, latencies were drawn from a normal distribution."
    sentences = [how]
    for misfit, verb in (True, "exceeded"), (False, "were consistent with"):
        rows = table[table["misfit"] == misfit].itertuples()
        if found := [f"{_words(check, x.statistic)[0]} ({p_statement(x.p_value)})" for x in rows]:
            sentences.append(f"The data {verb} the replicates in {listed(found)}.")
    return " ".join(sentences)
