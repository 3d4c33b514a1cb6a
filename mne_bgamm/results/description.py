"""Methods and results paragraphs, written from what a result recorded."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Array
from ..data.time_courses import Rows
from ..sampling.nuts import convergence
from .about import About
from .advice import without_advice
from .bounds import band_name, bounds_sentence, ruled_out_earlier
from .citations import with_references
from .evidence import evidence_sentence
from .modes import modes_phrase
from .units import milliseconds, span
from .windows import outer_table
from .wording import (
    COMBINE_NAMES,
    ROW_NAMES,
    band_phrase,
    count,
    edge_phrase,
    is_unbounded,
    listed,
    p_statement,
    row_names,
    sign_word,
    spread_phrase,
    units_phrase,
)

_MAX_LISTED = 10
_PACKAGES = {"mne": "MNE-Python", "numpy": "NumPy", "scipy": "SciPy", "pymc": "PyMC"}
_PACKAGE_CITATIONS = {"mne": " (Gramfort et al., 2013)", "pymc": " (Abril-Pla et al., 2023)"}
# What only chooses the wording, and is no option.
_INTERNAL = ("model", "exact", "sign_flips", "mixed_types")
_NOTHING = "No window of effect was found, which does not show that there is no effect."


def describe_onset(result: Any) -> str:
    """Describe the analysis of one time course."""
    about, times, clusters = result.about, result.times, result.clusters
    methods = [
        data_sentence(about, times, None),
        method_text(about, None, not clusters.empty),
        convergence_sentence([result]),
        software_sentence([about]),
    ]
    results = [
        windows_text(result),
        evidence_sentence(result),
        _participants(result.participants),
        shares_sentence(result),
        notes_text(about),
    ]
    return paragraphs(methods, results, [settings_line(about)])


def describe_map(result: Any) -> str:
    """Describe the analysis of a map."""
    about, times, rows, clusters = result.about, result.times, result.rows, result.clusters
    methods = [
        data_sentence(about, times, rows),
        method_text(about, rows, not clusters.empty),
        software_sentence([about]),
    ]
    found = [_map_windows(result), evidence_sentence(result), shares_sentence(result)]
    return paragraphs(methods, [*found, notes_text(about)], [settings_line(about)])


def describe_comparison(results: dict[str, Any], failures: dict[str, str]) -> str:
    """Describe several analyses of the same data."""
    parts: list[list[str]] = []
    for name, result in results.items():
        about, clusters, rows = result.about, result.clusters, getattr(result, "rows", None)
        if not parts:
            software = software_sentence(other.about for other in results.values())
            parts.append([data_sentence(about, result.times, rows), software])
        found = windows_text(result) if rows is None else _map_windows(result)
        parts.append(
            [f"{name}:", method_text(about, rows, not clusters.empty), found, notes_text(about)]
        )
    parts += [[f"{name} failed:", error] for name, error in failures.items()]
    return paragraphs(*parts, *([settings_line(result.about)] for result in results.values()))


def paragraphs(*parts: list[str]) -> str:
    """Join each list of sentences into a paragraph, and append the references."""
    return with_references("\n\n".join(" ".join(filter(None, part)) for part in parts))


def _places(about: About, rows: Rows | None) -> str:
    text = ""
    if about.channels and (rows is None or "channel" not in rows.kind):
        n = len(about.channels)
        names = listed(about.channels) if n <= _MAX_LISTED else f"{n} channels"
        plain = n == 1 and about.combine == "mean"
        text = f" at {names}" if plain else f" in the {COMBINE_NAMES[about.combine][1]} of {names}"
    if about.band is not None:
        text += f", averaged over {band_phrase(about.band)}{'' if rows is None else ','}"
    if rows is not None:
        sizes = [(len(np.unique(labels)), kind) for kind, labels in rows.columns().items()]
        sizes = sizes if len(sizes) > 1 else [(len(rows.labels), rows.kind)]
        text += f" over {listed(count(n, *ROW_NAMES[kind]) for n, kind in sizes)}"
    return text


def where_and_whom(about: About, times: Array, rows: Rows | None) -> str:
    """Name the channels, times and units, as the end of a sentence."""
    baseline = "" if about.baseline is None else f"; baseline {span(*about.baseline)}"
    return (
        f"{_places(about, rows)}, from {span(times[0], times[-1])} "
        f"({count(len(times), 'sample')}{baseline}) in {units_phrase(about)}"
    )


def items_sentence(about: About) -> str:
    """Say whom and what the result generalises to, if items were a random factor."""
    if about.units == "items":
        return "The result generalises to other such items, in this one participant."
    if not about.items:
        return ""
    return (
        f"Participants and items ({about.items!r}) were crossed random factors, each with all the "
        "slopes that the design allows, by a two-way robust variance (Cameron et al., 2011). So "
        "the result generalises to the populations of both."
    )


def shares_sentence(result: Any) -> str:
    """Give the mean shares of a trial's variance, if items were a random factor."""
    if not result.about.items:
        return ""
    people, items, rest = (
        f"{100 * np.nanmean(result.curves[f'{name}_share']):.1f} %"
        for name in ("participant", "item", "trial")
    )
    return (
        f"On average over time, {people} of a trial's variance was due to participants, {items} to "
        f"items, and {rest} to the trial itself."
    )


def data_sentence(about: About, times: Array, rows: Rows | None) -> str:
    """Say what was tested, where and in whom."""
    scores = about.unit == "score"
    if about.predictor:
        what = f"the effect '{about.contrast}', a slope,"
    elif about.contrast:
        what = f"the contrast '{about.contrast}'{' of the scores' if scores else ''}"
    else:
        what = "the scores" if scores else "the signal"
    null = f"chance ({about.null_level:.4g})" if about.null_level else "zero"
    design = " between groups" if about.design == "groups" else ""
    tested = f"{what}{design} against {'its baseline' if about.against_baseline else null}"
    sought = {0: "effects of either sign", 1: "positive effects only", -1: "negative effects only"}
    looking = "" if about.unsigned else f", looking for {sought[about.tail]}"
    if about.levels:
        tested = f"for any difference among {listed(map(repr, about.levels))}"
    if about.levels and about.formula:
        tested = f"all the contrasts of '{about.contrast}' jointly"
    text = f"We tested {tested}{where_and_whom(about, times, rows)}{looking}."
    if about.formula:
        text += f" This was part of the linear model '{about.formula}'."
    text += f" {items_sentence(about)}".rstrip()
    if about.covariates:
        text += f" We adjusted for {listed(map(repr, about.covariates))} by linear regression."
    return text


def method_text(about: About, rows: Rows | None, found: bool) -> str:
    """Say what the method did, with its model only if something was ``found``."""
    from ..methods.table import find_words

    describe = find_words(about.method)
    return describe(about, rows, found) if describe else ""


def settings_line(about: About) -> str:
    """List the options as they were used, for a supplement."""
    settings = {"method": about.method, **about.settings}
    shown = [f"{key}={_value(value)}" for key, value in settings.items() if key not in _INTERNAL]
    return f"Settings, for the supplement: {', '.join(shown)}."


def convergence_sentence(results: Iterable[Any]) -> str:
    """Give the worst R-hat and effective sample size of the results that hold draws."""
    found = [convergence(result.idata) for result in results if result.idata is not None]
    r_hats, sizes = ([value for each in found for value in each[at].values()] for at in (0, 1))
    if not sizes:
        return ""
    r_hat = f"R-hat was at most {max(r_hats):.3f}, and the" if r_hats else "The"
    return f"{r_hat} bulk effective sample size (ESS) was at least {min(sizes):,.0f}."


def _value(value: Any) -> str:
    value = value.item() if isinstance(value, np.generic) else value
    return f"{value:.6g}" if isinstance(value, float) else repr(value)


def software_sentence(abouts: Iterable[About]) -> str:
    """Name the packages with their versions."""
    versions = {name: number for about in abouts for name, number in about.versions.items()}
    names = [
        f"{_PACKAGES.get(name, name)} {number}{_PACKAGE_CITATIONS.get(name, '')}"
        for name, number in versions.items()
    ]
    return f"We used {listed(names)}." if names else ""


def notes_text(about: About) -> str:
    """Join a result's caveats, without the advice in them."""
    return without_advice(about.notes)


def _extent(window: dict[str, Any], about: About, times: Array) -> str:
    onset, offset = (edge_phrase(window, edge, about, times) for edge in ("onset", "offset"))
    early, late = (is_unbounded(window, edge, times) for edge in ("onset", "offset"))
    text = f"from {onset} to"
    if early or late:
        text = f"starting {'' if early else 'at '}{onset} and {'lasting' if late else 'ending at'}"
    p_value = window.get("p_value", np.nan)
    return f"{text} {offset}" + (f", {p_statement(p_value)}" if pd.notna(p_value) else "")


def _censoring(clusters: pd.DataFrame) -> str:
    if not clusters.filter(like="_censored").to_numpy().any():
        return ""
    return " A censored edge lies at an end of the analysed times, and the true one may lie beyond."


def _nothing(result: Any) -> str:
    return f"{_NOTHING} {bounds_sentence(result)}".rstrip()


def _windows(windows: list[dict[str, Any]], about: About, times: Array) -> str:
    phrases = [
        ("" if about.unsigned else f"{sign_word(w['sign'])} ") + _extent(w, about, times)
        for w in windows[:_MAX_LISTED]
    ]
    if len(windows) > _MAX_LISTED:
        last = edge_phrase(windows[-1], "offset", about, times)
        phrases.append(f"and {len(windows) - _MAX_LISTED} more, the last with its offset {last}")
    return f"{count(len(windows), 'window')}: {'; '.join(phrases)}"


def windows_text(result: Any) -> str:
    """Say which windows were found in a time course, or what is ruled out."""
    about, times, windows = result.about, result.times, result.clusters.to_dict("records")
    if not windows:
        return _nothing(result)
    whole = outer_table(result).to_dict("records")[0] if "overall" in result.posterior else None
    if whole is not None and len(windows) == 1:
        kind = "an" if about.unsigned else f"a {sign_word(windows[0]['sign'])}"
        extent = _extent(whole | {"p_value": windows[0]["p_value"]}, about, times)
        found = f"We found {kind} effect {extent}."
    elif whole is not None:
        # The whole effect's intervals stand for those of the outer edges.
        windows[0] |= {"onset_lower": np.nan, "onset_upper": np.nan}
        windows[-1] |= {"offset_lower": np.nan, "offset_upper": np.nan}
        parts = _windows(windows, about, times)
        found = f"We found an effect {_extent(whole, about, times)}, in {parts}."
    else:
        found = f"We found an effect in {_windows(windows, about, times)}."
    for edge in ("onset", "offset"):
        if modes := modes_phrase(result, edge):
            found += f" The {edge}'s posterior has separate modes: {modes}."
    if spread := spread_phrase(result):
        found += f" The latencies of the {about.units} had an SD of {spread}."
    if earlier := ruled_out_earlier(result):
        found += f" A {band_name(about)} rules out {earlier}; a smaller one may have begun by then."
    return found + _censoring(result.clusters)


def _participants(participants: pd.DataFrame | None) -> str:
    if participants is None or participants["onset"].isna().all():
        return ""
    onsets = participants["onset"].dropna()
    missing = len(participants) - len(onsets)
    return (
        "The participants' own onsets, which the model pulls toward the group's, had a median of "
        f"{milliseconds(onsets.median())} and {'ran from' if np.ptp(onsets) else 'were all'} "
        f"{span(onsets.min(), onsets.max())}"
        f"{f'; {missing} of {len(participants)} had none' if missing else ''}."
    )


def _map_windows(result: Any) -> str:
    about, rows, clusters = result.about, result.rows, result.clusters
    if clusters.empty:
        return _nothing(result)
    first = outer_table(result).sort_values("onset", kind="stable")
    earliest = first.head(1).to_dict("records")[0]
    name, plural = ROW_NAMES[rows.kind]
    tied = int((first["onset"] == earliest["onset"]).sum()) - 1
    return (
        f"We found an effect at {len(first):,} of {count(len(rows.labels), name, plural)}. The "
        f"earliest onset was {edge_phrase(earliest, 'onset', about, result.times)}, at {name} "
        f"{row_names(rows)[earliest['row']]}"
        f"{' and ' + count(tied, 'other') if tied else ''}; the median onset was "
        f"{milliseconds(first['onset'].median())} and the latest offset "
        f"{milliseconds(first['offset'].max())}.{_censoring(clusters)}"
    )
