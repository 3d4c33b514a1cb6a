"""The phrases that summaries, descriptions and figures share."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Array
from ..data.time_courses import Rows
from .about import About
from .units import milliseconds, span

ROW_NAMES = {
    "train_time": ("training time", "training times"),
    "channel": ("channel", "channels"),
    "frequency": ("frequency", "frequencies"),
    "channel_frequency": ("channel and frequency", "pairs of channel and frequency"),
    "vertex": ("vertex", "vertices"),
    "label": ("label", "labels"),
}
COMBINE_NAMES = {
    "mean": ("mean", "mean"),
    "rms": ("RMS", "root mean square"),
    "gfp": ("GFP", "global field power"),
    "pattern": ("pattern", "pattern"),
}
_MAX_NAMED_CHANNELS = 6


def count(n: int, singular: str, plural: str | None = None) -> str:
    """Write a number of things."""
    return f"{n:,} {singular if n == 1 else plural or singular + 's'}"


def listed(items: Iterable[str]) -> str:
    """Join words with commas and an "and"."""
    *most, last = items
    return f"{', '.join(most)} and {last}" if most else last


def percent(level: float) -> str:
    """Write a probability as a percentage, such as ``95 %``."""
    return f"{100 * level:.10g} %"


def interval_name(about: About) -> str:
    """Name the result's intervals by their level."""
    level = about.settings.get("level")
    return "interval" if level is None else f"{percent(level)} interval"


def units_phrase(about: About) -> str:
    """Say how many independent units there were."""
    if about.units == "average":
        return "one average"
    items = f" and {count(about.n_items, 'item')}" if about.items else ""
    return count(about.n_units, about.units.removesuffix("s")) + items


def band_phrase(band: tuple[float, float]) -> str:
    """Write the frequencies that were averaged."""
    return " to ".join(f"{end:.4g}" for end in dict.fromkeys(band)) + " Hz"


def headline(about: About, *, channels: bool = True) -> str:
    """Say what was tested, and where."""
    null = "against the baseline" if about.against_baseline else "against zero"
    text = about.contrast or ("scores against chance" if about.null_level else null)
    if channels and about.channels:
        n, names = len(about.channels), ", ".join(about.channels)
        if n > _MAX_NAMED_CHANNELS or about.combine != "mean":
            names = f"{n} channels" if n > _MAX_NAMED_CHANNELS else names
            text += f", {COMBINE_NAMES[about.combine][0]} of {names}"
        else:
            text += f" at {names}"
    if about.band is not None:
        text += f", {band_phrase(about.band)}"
    return f"{text}, adjusted for {', '.join(about.covariates)}" if about.covariates else text


def hemispheres(rows: Rows) -> Array:
    """Say which source space each vertex lies in, since their numbers repeat across those."""
    spaces = rows.layout["vertices"]
    surfaces = [] if rows.layout.get("class") == "VolSourceEstimate" else ["lh", "rh"]
    names = [*surfaces, *(f"vol{i}" for i in range(len(spaces) - len(surfaces)))]
    return np.repeat(names, [len(vertices) for vertices in spaces])


def row_names(rows: Rows) -> list[str]:
    """Write the label of each row of a map, with its unit or hemisphere."""
    if rows.kind == "train_time":
        return [milliseconds(label) for label in rows.labels]
    if rows.kind == "vertex":
        return [f"{n}-{hemi}" for n, hemi in zip(rows.labels, hemispheres(rows), strict=True)]
    return [f"{label:.4g} Hz" if rows.kind == "frequency" else str(label) for label in rows.labels]


def interval_phrase(name: str, lower: float, upper: float, step: float) -> str:
    """Write an interval on samples that are ``step`` seconds apart."""
    if upper - lower > step / 2:
        return f"{name} {span(lower, upper)}"
    return f"{name} within one sample, {1e3 * step:.3g} ms long"


def is_unbounded(window: Mapping[str, Any], edge: str, times: Array) -> bool:
    """Say whether an edge's interval runs to the end of the analysed times on its own side."""
    if edge == "onset":
        return bool(window.get("onset_lower", math.nan) <= times[0])
    return bool(window.get("offset_upper", math.nan) >= times[-1])


def edge_phrase(window: Mapping[str, Any], edge: str, about: About, times: Array) -> str:
    """Write an onset or offset with its interval, or as a bound if the data give only that."""
    text = milliseconds(window[edge])
    lower, upper = (window.get(f"{edge}_{end}", math.nan) for end in ("lower", "upper"))
    censored, early = window.get(f"{edge}_censored"), edge == "onset"
    if is_unbounded(window, edge, times):
        bound = f"by {milliseconds(upper)}" if early else f"at least until {milliseconds(lower)}"
        end = "start" if early else "end"
        estimate = "censored" if censored else f"median {text}"
        return f"{bound} ({estimate}; the {interval_name(about)} runs to the {end} of the data)"
    asides = []
    if math.isfinite(lower):
        asides.append(interval_phrase(interval_name(about), lower, upper, times[1] - times[0]))
    if censored:
        text += " or earlier" if early else " or later"
        asides.append("censored")
    return f"{text} ({'; '.join(asides)})" if asides else text


def p_phrase(p_value: float) -> str:
    """Write a p-value with enough digits never to look like zero."""
    return f"{p_value:.3g}"


def p_statement(p_value: float) -> str:
    """Write a p-value as a paper does, such as ``p = .043`` or ``p < .001``."""
    if p_value < 0.001:
        return "p < .001"
    return "p > .999" if p_value > 0.999 else f"p = {p_value:.3f}".replace("0.", ".", 1)


def sign_word(sign: float) -> str:
    """Name a window's sign."""
    return "negative" if sign < 0 else "positive"


def window_table(clusters: pd.DataFrame, about: About, times: Array) -> pd.DataFrame:
    """Write out the windows for reading."""
    return pd.DataFrame(
        {
            **({} if about.unsigned else {"sign": sign_word(window["sign"])}),
            "onset": edge_phrase(window, "onset", about, times),
            "offset": edge_phrase(window, "offset", about, times),
            **({"p": p_phrase(window["p_value"])} if pd.notna(window.get("p_value")) else {}),
        }
        for window in clusters.to_dict("records")
    )


def spread_phrase(result: Any) -> str:
    """Write the SD of the units' latencies with its interval; empty if there is none."""
    if not math.isfinite(result.latency_sd):
        return ""
    median, lower, upper = np.round(result.posterior["latency_sd"], 4)
    return f"{milliseconds(median)} ({interval_name(result.about)} {span(lower, upper)})"
