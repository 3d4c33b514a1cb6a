"""The mean effect in a window, in words."""

from dataclasses import replace
from typing import Any

import numpy as np

from .about import About
from .description import notes_text, paragraphs, software_sentence, where_and_whom
from .evidence import cauchy_prior, factor_phrase
from .units import display_unit
from .wording import ROW_NAMES, count, p_statement, percent


def _amounts(about: About, slope: bool, *values: float, precision: float = 0) -> str:
    """Write one value or a range with the unit, to the second digit of ``precision`` if given."""
    scale, unit = display_unit(about.unit)
    style = f".{max(1 - int(np.floor(np.log10(scale * precision))), 0)}f" if precision else ".3g"
    numbers = " to ".join(format(scale * value, style) for value in values)
    return " ".join(filter(None, [numbers, unit, "per unit" * slope]))


def mean_facts(mean: Any, at: int) -> dict[str, str]:
    """Write out one line of the table."""
    about, line = mean.about, mean.table.iloc[at]
    slope = about.predictor or (bool(mean.slopes) and mean.names[at] in mean.slopes)
    if np.isnan(line["df"]):
        return {"Mean": "not tested"}
    effect = _amounts(about, slope, line["effect"], precision=line["se"])
    limits = _amounts(about, slope, line["lower"], line["upper"], precision=line["se"])
    within = _amounts(about, slope, line["equivalent_within"], precision=line["se"])
    equivalence = f"within ±{within}"
    if np.isfinite(line.get("p_equivalence", np.nan)):
        equivalence = f"{'shown' if line['equivalent'] else 'not shown'} "
        equivalence += f"({p_statement(line['p_equivalence'])})"
    return {
        "Mean": f"{effect} ({percent(about.settings['level'])} CI {limits})",
        "Test": f"t({round(line['df'], 1):g}) = {line['t']:.2f}, {p_statement(line['p_value'])}",
        "Evidence": factor_phrase(line["bayes_factor"]),
        "Equivalence": equivalence,
    }


def _methods(mean: Any) -> list[str]:
    about, settings = mean.about, mean.about.settings
    what = f"the contrast '{about.contrast}'" if about.contrast else "the signal"
    what = "the scores" if about.against_chance and not about.contrast else what
    what = f"each term of the linear model '{about.formula}'" if mean.kind == "term" else what
    null = f"chance ({about.null_level:.4g})" if about.null_level else "zero"
    sides = {0: "two-sided", 1: "one-sided (positive)", -1: "one-sided (negative)"}[about.tail]
    test = f"a {sides} t-test"
    if about.items and about.units == "participants":
        test += ", whose variance held both participants and items as random factors (Clark, 1973)"
    elif about.design != "one_sample" or about.covariates or about.formula:
        test += ", with a robust (HC2) standard error and Satterthwaite's degrees of freedom"
    prior = cauchy_prior(settings["scale"], settings["null_interval"], about.tail)
    sentences = [
        f"We averaged {what}{where_and_whom(_of_rows(mean), mean.times, None)}.",
        f"We adjusted for {', '.join(about.covariates)}." if about.covariates else "",
        f"We tested the mean against {null} with {test}.",
        f"Its Bayes factor against a point null (Rouder et al., 2009) had {prior}.",
    ]
    if bounds := settings["equivalence"]:
        sentences.append(
            "We tested for equivalence with two one-sided tests (Schuirmann, 1987) at alpha = "
            f"{1 - settings['level']:g}, with bounds of "
            f"{_amounts(about, about.predictor, *bounds)} around {null}."
        )
    if len(mean.names) > 1:
        several = count(len(mean.names), *ROW_NAMES.get(mean.kind, (mean.kind,)))
        sentences.append(f"We did so for each of {several}, without correcting for their number.")
    return [*sentences, software_sentence([about])]


def _of_rows(mean: Any) -> About:
    """Leave out the channels where each was tested alone, or they would read as averaged."""
    return replace(mean.about, channels=()) if "channel" in mean.kind else mean.about


def _line(mean: Any, at: int) -> str:
    facts, line = mean_facts(mean, at), mean.table.iloc[at]
    if "Test" not in facts:
        return "the mean could not be tested."
    text = f"the mean was {facts['Mean']}, {facts['Test']}, {facts['Evidence']}."
    if np.isfinite(line.get("p_equivalence", np.nan)):
        text += f" Equivalence was {facts['Equivalence']}."
    return text


def _results(mean: Any) -> list[str]:
    table, alpha = mean.table, 1 - mean.about.settings["level"]
    if not mean.names:
        return [f"In this window, {_line(mean, 0)}"]
    if mean.kind == "term":
        return [f"For '{text}', {_line(mean, at)}" for at, text in enumerate(table["contrast"])]
    (name, plural), limit = ROW_NAMES[mean.kind], f"{alpha:g}".removeprefix("0")
    found = f"The test gave p < {limit} at {np.sum(table['p_value'] < alpha):,} of "
    found += count(len(table), name, plural)
    if "equivalent" in table:
        found += f", and equivalence was shown at {table['equivalent'].sum():,}"
    best = int(np.argsort(mean.p_value)[0])
    return [f"{found}.", f"At {name} {mean.names[best]}, where p was smallest, {_line(mean, best)}"]


def describe_mean(mean: Any) -> str:
    """Describe the tests, and what they gave."""
    return paragraphs(_methods(mean), [*_results(mean), notes_text(mean.about)])
