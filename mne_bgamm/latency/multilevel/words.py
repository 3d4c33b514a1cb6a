"""A model of latencies in words, from nothing but what the result recorded."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ...methods.phrases import sampler
from ...results.description import (
    convergence_sentence,
    notes_text,
    paragraphs,
    software_sentence,
    where_and_whom,
)
from ...results.summary import Summary
from ...results.units import span
from ...results.wording import (
    count,
    headline,
    listed,
    p_statement,
    percent,
    sign_word,
    units_phrase,
)
from ..words import in_tenths, measure_name
from .priors import BETWEEN, WITHIN

if TYPE_CHECKING:
    from .result import LatencyModel

_MOST_PAIRS = 10


def estimate(
    value: float,
    interval: tuple[float, float],
    level: float | None,
    is_slope: bool = False,
    flags: tuple[str, ...] = (),
) -> str:
    """Write an estimate with its interval. A slope may be of any size, so it has three digits."""
    middle, lower, upper = (
        f"{1e3 * each:.3g}" if is_slope else in_tenths(each) for each in (value, *interval)
    )
    name = "" if level is None else f"{percent(level)} interval "
    flagged = f", FLAGGED: {', '.join(flags)}" if flags else ""
    return f"{middle} ms{' per unit' * is_slope} ({name}{lower} to {upper}){flagged}"


def title(model: "LatencyModel") -> str:
    """Name the formula, the wave and the channels."""
    wave = f" of {model.about.contrast}" if model.about.contrast else ""
    return headline(replace(model.about, contrast=f"latency{wave} ~ {model.formula}"))


def _lines(model: "LatencyModel") -> list[dict[str, Any]]:
    """Write out the table of terms."""
    predictors = set(model.design.means)
    lines: list[dict[str, Any]] = []
    for row in model.to_data_frame().to_dict("records"):
        name, p_value = row["term"], row["p_value"]
        is_slope = name.startswith("mean(") or bool(predictors & {name, *name.split(":")})
        text = f"{row['df']} degrees of freedom"
        if row["df"] == 1:
            text = estimate(row["estimate"], (row["lower"], row["upper"]), None, is_slope)
        p_text = "" if np.isnan(p_value) else p_statement(p_value)
        label = "mean latency" if not lines else row["contrast"]
        lines.append({"term": label, "estimate": text, "p": p_text})
    return lines


def summarise_model(model: "LatencyModel") -> Summary:
    """Lay the model out at a glance."""
    about = model.about
    origin = "" if about.settings["window"] else ", found in the data"
    facts = {
        "Data": f"{units_phrase(about)}, {count(len(model.participants), 'curve')}",
        "Measure": measure_name(model.measure, model.fraction),
        "Window": f"{span(*model.window)}{origin} ({sign_word(model.sign)})",
        "Reliability": f"{model.reliability:.2f}",
        "Priors (s)": "; ".join(f"{name} ~ {text}" for name, text in model.priors.items()),
    }
    if model.flags:
        facts["FLAGGED"] = ", ".join(model.flags)
    table = pd.DataFrame(_lines(model))
    table["p"] = table["p"].str.replace(r"^p (= )?", "", regex=True)
    table = table.rename(columns={"estimate": f"estimate ({percent(model.level)} interval)"})
    return Summary(title(model), facts, table, about.notes)


def _methods(model: "LatencyModel") -> list[str]:
    about, settings = model.about, model.about.settings
    wave = f" of '{about.contrast}'" if about.contrast else ""
    latency = "A latency was the time of the common shape's peak plus the delay."
    if model.measure != "shift":
        level = "zero" if settings["from_zero"] else "the neighbouring trough"
        heights = f", with heights from {level}" * (model.measure != "peak")
        latency = (
            f"A latency was the time of the {measure_name(model.measure, model.fraction)} of each "
            f"smoothed curve, at its highest local peak{heights}."
        )
    how = "We approximated the posterior by a nested Laplace approximation"
    if settings["backend"] == "pymc":
        how = f"We sampled the posterior with {sampler(about)}"
    adjusted = f", adjusted for {listed(map(repr, about.covariates))}" if about.covariates else ""
    slopes = " and slopes" * bool(model.design.within)
    return [
        f"We modelled the latency of the {sign_word(model.sign)} component{wave}"
        f"{where_and_whom(about, model.times, None)}.",
        "" if settings["window"] else "That window was chosen from the grand average.",
        "In a multilevel shape-invariant model (Lawton et al., 1972), each curve was a level, plus "
        "a height times a common delayed shape, plus the participant's smooth deviation and noise. "
        "The shape, the covariances and the distribution of heights, which allowed for curves "
        "without the component, were estimated from the data and then held fixed.",
        latency,
        f"Latencies followed the regression '{model.formula}'{adjusted}, with an intercept{slopes} "
        "for each participant. Effects are differences of estimated marginal means, at the "
        "predictors' means.",
        f"The priors, in seconds, were {listed(f'{n} ~ {t}' for n, t in model.priors.items())}.",
        f"{how}, and report medians with equal-tailed {percent(model.level)} credible intervals.",
        "A p-value is twice the posterior's smaller tail or, for several contrasts, that of "
        "Hotelling's T² of their posterior." * bool(model.design.terms),
        convergence_sentence([model]),
        software_sentence([about]),
    ]


def _pairs(model: "LatencyModel", factor: str) -> str:
    table = model.pairs(factor)
    clear = table[(table["lower"] > 0) | (table["upper"] < 0)]
    phrases = [
        f"{row.a} - {row.b}, {estimate(row.difference, (row.lower, row.upper), None)}"
        for row in clear.head(_MOST_PAIRS).itertuples()
    ]
    more = "; and others" * (len(clear) > _MOST_PAIRS)
    return (
        f"With simultaneous intervals, {len(clear)} of the {len(table)} pairs of '{factor}' "
        f"differed{': ' * bool(phrases)}{'; '.join(phrases)}{more}."
    )


def describe_model(model: "LatencyModel") -> str:
    """Describe the model and its results."""
    first, *lines = _lines(model)
    results = [f"The mean latency was {first['estimate']}."]
    for line in lines:
        kind, _, name = line["term"].removesuffix("]").partition("[")
        if kind == BETWEEN:
            where = "" if name == "all" else f" in '{name}'"
            results.append(f"The SD between participants{where} was {line['estimate']}.")
        elif kind != WITHIN:
            verb = "had" if line["estimate"].endswith("freedom") else "was"
            results.append(f"The term '{line['term']}' {verb} {line['estimate']}, {line['p']}.")
    results += [_pairs(model, n) for n, levels in model.design.levels.items() if len(levels) > 2]
    own = model.participants["latency"]
    results.append(
        f"The curves' own latencies ran from {span(own.min(), own.max())}, and the participants' "
        f"means had a reliability of {model.reliability:.2f}."
    )
    return paragraphs(_methods(model), [*results, notes_text(model.about)])
