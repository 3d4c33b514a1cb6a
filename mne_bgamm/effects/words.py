"""A whole design in the words of a methods and a results section."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from ..results.advice import without_advice
from ..results.bounds import band_name, ruled_out
from ..results.description import (
    convergence_sentence,
    items_sentence,
    method_text,
    paragraphs,
    settings_line,
    shares_sentence,
    software_sentence,
    where_and_whom,
    windows_text,
)
from ..results.onset import OnsetResult
from ..results.wording import count, listed, p_statement


def notes_by_term(results: dict[str, OnsetResult]) -> tuple[str, ...]:
    """Give each note once, with the terms that it is about unless that is all of them."""
    terms: dict[str, list[str]] = {}
    for name, result in results.items():
        for note in result.notes:
            terms.setdefault(note, []).append(name)
    return tuple(
        note if len(names) == len(results) else f"{', '.join(names)}: {note}"
        for note, names in terms.items()
    )


def family_phrase(effects: Any) -> str:
    """Say what alpha holds over; empty for a method without one."""
    alpha = next(iter(effects.values())).about.settings.get("alpha")
    if alpha is None:
        return ""
    if effects.family:
        return f"{alpha * len(effects):g} over {count(len(effects), 'term')} together (Bonferroni)"
    return f"{alpha:g} for each term"


def _model(effects: Any) -> str:
    model, units = effects.first_level.model, effects.first_level.units
    text = (
        "Each term was tested given the others (type III), with sum-to-zero coding of factors and "
        "centred predictors."
    )
    if model.covariates:
        text += f" All were adjusted for {listed(map(repr, model.covariate_names))}."
    if units == "participants" and model.within:
        text += (
            f" The terms in {listed(map(repr, model.within))} were fitted to each participant, "
            "whose coefficients were then tested across participants (Holmes & Friston, 1998)."
        )
    alpha = family_phrase(effects)
    return f"{text} Alpha was {alpha}." if alpha else text


def _methods(results: dict[str, OnsetResult]) -> list[str]:
    """Describe the method, and for each further kind of term only the sentences that differ."""
    names: dict[tuple[str, ...], list[str]] = {}
    found = any(len(result.clusters) for result in results.values())
    for name, result in results.items():
        prose = method_text(result.about, None, found)
        names.setdefault(tuple(re.split(r"(?<=\.) (?=[A-Z])", prose)), []).append(name)
    first, *others = names
    texts = [*first]
    for sentences in others:
        if own := " ".join(sentence for sentence in sentences if sentence not in texts):
            texts.append(f"For {listed(map(repr, names[sentences]))}, {own[0].lower()}{own[1:]}")
    return texts


def describe_effects(effects: Any) -> str:
    """Describe the model, the method, and what was found for each term."""
    first = next(iter(effects.values()))
    methods = [
        f"We fitted the linear model '{effects.formula}'"
        f"{where_and_whom(first.about, first.times, None)}.",
        _model(effects),
        items_sentence(first.about),
        *_methods(effects.results),
        convergence_sentence(effects.values()),
        software_sentence(result.about for result in effects.values()),
    ]
    found, empty = [], []
    for row in effects.to_data_frame().to_dict("records"):
        result, facts = effects[row["term"]], [f"{row['df']} df"]
        if np.isfinite(row["p_value"]):
            facts.append(p_statement(row["p_value"]))
        if np.isfinite(row["p_family"]):
            facts.append(f"family-wise {p_statement(row['p_family'])}")
        if row["n_clusters"]:
            found.append(f"{row['contrast']} [{', '.join(facts)}]: {windows_text(result)}")
        else:
            bounds = f", ruling out {ruled_out(result)}" if ruled_out(result) else ""
            empty.append(f"{row['term']} [{', '.join(facts)}]{bounds}")
    if empty:
        name = band_name(replace(first.about, levels=()))
        found.append(
            f"No window was found for {'; '.join(empty)}. What is ruled out lies outside a {name}."
        )
    return paragraphs(
        methods,
        [*found, shares_sentence(first), without_advice(notes_by_term(effects.results))],
        [settings_line(first.about)],
    )
