"""How large an effect the data rule out, read from a result's simultaneous band."""

from typing import Any

import numpy as np

from ..arrays import Array
from .about import About
from .units import display_unit, milliseconds
from .wording import percent


def band_columns(result: Any) -> dict[str, Array]:
    """Name the band's limits, if there is one."""
    if result.effect_band is None:
        return {}
    return dict(zip(("simultaneous_lower", "simultaneous_upper"), result.effect_band, strict=True))


def band_level(about: About) -> float:
    """Return the band's probability: the level of the intervals, or else 1 - alpha."""
    return float(about.settings.get("level", 1 - about.settings.get("alpha", 0.05)))


def band_name(about: About) -> str:
    """Name the band by its level."""
    return f"simultaneous {percent(band_level(about))} {'bound' if about.unsigned else 'band'}"


def effect_bounds(result: Any, times: Array | slice = slice(None)) -> tuple[float, float]:
    """Return the band's lowest and highest values at some times; NaN if there is none."""
    if result.effect_band is None:
        return np.nan, np.nan
    lower, upper = result.effect_band[..., times]
    return float(np.fmin.reduce(lower, axis=None)), float(np.fmax.reduce(upper, axis=None))


def ruled_out(result: Any, times: Array | slice = slice(None)) -> str:
    """Name the effects that lie outside the band throughout; empty if there is no band."""
    about, (lower, upper) = result.about, effect_bounds(result, times)
    if not upper > lower:
        return ""
    scale, unit = display_unit(about.unit)
    unit = f" {unit} {'per unit' if about.predictor else ''}".replace("  ", " ").rstrip()
    # Scores lie far from zero, so they may need more digits to show the band's width.
    digits = max(3, 2 + int(np.ceil(np.log10(max(-lower, upper) / (upper - lower)))))
    low, high = (f"{float(f'{scale * edge:.{digits}g}'):.12g}{unit}" for edge in (lower, upper))
    if about.combine == "pattern":
        mixed = about.settings.get("mixed_types")
        return f"an RMS over the channels above {high}{' standard errors' if mixed else ''}"
    if about.levels and about.formula:
        return f"an RMS of its contrasts above {high}"
    if about.levels:
        return f"an SD of the levels' means above {high}"
    what = "slopes" if about.predictor else "scores" if about.against_chance else "effects"
    return f"{what} below {low} or above {high}"


def _where(result: Any) -> str:
    band = result.effect_band[1]
    where = "at any analysed time" if band.ndim == 1 else "anywhere in the map"
    if missing := np.isnan(band).sum():
        where += f", except at {missing:,} of {band.size:,} samples whose noise is unknown"
    if result.about.combine in ("rms", "gfp"):
        where += f", in the {result.about.combine.upper()} of response and noise together"
    return where


def ruled_out_earlier(result: Any) -> str:
    """Name the effects that the band excludes before the onset's interval, or else the onset."""
    start = np.fmin(result.onset, result.onset_interval[0])
    before = result.times < start
    if not before.any() or not (effects := ruled_out(result, before)):
        return ""
    return f"{effects} before {milliseconds(start)}"


def bounds_fact(result: Any) -> dict[str, str]:
    """Return the line of a summary that says what is ruled out: before the onset, or anywhere."""
    if earlier := ruled_out_earlier(result) if result.effect.ndim == 1 else "":
        return {"Earlier": f"the {band_name(result.about)} rules out {earlier}"}
    if len(result.clusters) or not (effects := ruled_out(result)):
        return {}
    return {"Ruled out": f"{effects} {_where(result)} ({band_name(result.about)})"}


def bounds_sentence(result: Any) -> str:
    """Say what the data rule out, and how that was found; empty if there is no band."""
    about = result.about
    if not (effects := ruled_out(result)):
        return ""
    how = "robust standard errors, with Rice's formula or Bonferroni's bound for the largest t"
    if about.unsigned:
        how = "the robust standard error of the noisiest contrast, with Bonferroni's correction"
    elif about.units == "average":
        how = "simulated curves of noise"
    return f"A {band_name(about)} (from {how}) rules out {effects} {_where(result)}."
