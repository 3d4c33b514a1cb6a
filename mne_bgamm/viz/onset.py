"""The figures of one time course."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ..arrays import Array
from ..results.bounds import band_name, ruled_out
from ..results.onset import OnsetResult
from ..results.units import milliseconds
from ..results.windows import outer_table
from ..results.wording import edge_phrase, headline, interval_name, is_unbounded
from .bayes_factor import draw_bayes_factors
from .curves import band_of
from .latencies import draw_latencies
from .quantities import quantity
from .several import Entry, check_color, draw_several, share_a_unit, style_of
from .style import COLORS, NEUTRAL, count_axes, effect_axis, finish, make_axes, set_title, time_axis
from .windows import censoring_keys, draw_edges, draw_spans, key, legend_beside, sign_keys

MODEL_COLORS = {"bgamm": COLORS[2], "bgamm_odds": COLORS[3]}
_EDGE_COLORS = {"onset": COLORS[2], "offset": COLORS[3]}
_SHOWN_BY_STATISTIC = ("cluster_mass", "change_point")
_DRAWN = "_mne_bgamm_drawn"  # On axes: the results that they show, their artists and title.
_MAX_ODDS = 1e6
_SIDES = {0: (1, -1), 1: (1,), -1: (-1,)}


def plot_onset(entry: Entry, curve: str | None, axes: Any, show: bool) -> Figure:
    """Plot the effect above and its evidence below; with the results that those axes hold."""
    result = entry.result
    check_color(entry.color)
    if curve is not None and curve not in result.curves:
        raise ValueError(f"This result has no curve {curve!r}; only {', '.join(result.curves)}.")
    curve = curve or _default_curve(result)
    n = count_axes(axes, 2) if curve else 1
    layout = {"figsize": (8.4, 3.4 + 1.6 * (n - 1)), "height_ratios": [2, 1][:n], "sharex": True}
    figure, panels = make_axes(axes, n, **layout)
    entries = [*_take_earlier(panels[0], result), entry]
    before = {artist for ax in panels for artist in ax.get_children()}
    if len(entries) == 1 and entry.label is None and entry.color is None:
        _draw_alone(panels, result, curve, axes is None)
    else:
        _draw_together(panels, entries, curve, axes is None)
    if axes is not None:
        ours = [artist for ax in panels for artist in ax.get_children() if artist not in before]
        setattr(panels[0], _DRAWN, (entries, ours, panels[0].get_title()))
    return finish(figure, show)


def _take_earlier(ax: Axes, result: OnsetResult) -> list[Entry]:
    """Erase the results that were drawn on these axes, and return them to be drawn again."""
    entries, artists, title = getattr(ax, _DRAWN, ([], [], ""))
    is_cleared = set(artists).isdisjoint(ax.get_children())
    if is_cleared or not share_a_unit([result, *(entry.result for entry in entries)]):
        return []
    for artist in artists:
        if artist.axes is not None and artist in artist.axes.get_children():
            artist.remove()
    if len(entries) == 1 and ax.get_title() == title and getattr(ax.title, "unwrapped", None):
        set_title(ax)
    return entries


def _draw_together(panels: list[Axes], entries: list[Entry], curve: Any, own_figure: bool) -> None:
    draw_several(panels[0], entries, own_figure)
    for ax in panels[1:]:
        ax.relim()
        ax.set_autoscaley_on(True)
        for position, (result, *_) in enumerate(entries):
            if curve in result.curves:
                _draw_evidence(ax, result, curve, style_of(entries, position))
        time_axis(ax, np.array(panels[0].get_xlim()) / 1e3)
        panels[0].set_xlabel("")


def _draw_alone(panels: list[Axes], result: OnsetResult, curve: Any, own_figure: bool) -> None:
    top, windows, n = panels[0], result.clusters, len(panels)
    handles = draw_effect(top, result, "Observed" if "fitted" in result.curves else "Effect")
    if "fitted" in result.curves and len(windows):
        handles += draw_fit(top, result, "Fitted")
    excluded = "" if len(windows) else ruled_out(result)
    if excluded:
        handles.append(_draw_simultaneous(top, result))
    handles += _draw_rope(top, result)
    draw_spans(top, windows)
    handles += sign_keys([windows], signed=not result.about.unsigned, alpha=0.3)
    mark_edges(top, result)
    if "onset_lower" in windows and len(windows):
        handles.append(key(f"Edge, {interval_name(result.about)}", color="black", marker="o", ms=4))
    if "overall" in result.posterior and len(windows):
        handles.append(key("Whole effect", color=COLORS[1], marker="o", ms=4))
    legend_beside(top, handles + censoring_keys([windows]), own_figure)
    found = f"No effect found. Ruled out: {excluded}" if excluded else "No effect found"
    if len(windows):
        whole = outer_table(result).to_dict("records")[0]
        found = f"Onset {edge_phrase(whole, 'onset', result.about, result.times)}"
        if is_unbounded(whole, "offset", result.times):
            found += f", lasting at least until {milliseconds(whole['offset_lower'])}"
    set_title(top, f"{result.method}: {headline(result.about)}", found)

    if curve and n == 2:
        draw_spans(panels[1], windows)
        legend_beside(panels[1], _draw_evidence(panels[1], result, curve), own_figure)
    for ax in panels:
        time_axis(ax, result.times)
    if n == 2:
        top.set_xlabel("")


def draw_effect(ax: Axes, result: OnsetResult, label: str) -> list[Any]:
    """Draw the effect, its band and the null level; return their entries for a legend."""
    about, times = result.about, result.times * 1e3
    scale, axis_label = effect_axis(about)
    handles: list[Any] = ax.plot(times, result.effect * scale, color="black", lw=1.4, label=label)
    if band := band_of(result):
        name, limits = band[0], band[1] * scale
        handles.append(ax.fill_between(times, *limits, color="black", alpha=0.17, lw=0, label=name))
    null = ax.axhline(about.null_level * scale, color=NEUTRAL, lw=0.8, ls="--", label="Chance")
    if times[0] < 0 < times[-1]:
        ax.axvline(0, color=NEUTRAL, linewidth=0.6)
    if about.baseline is not None and about.baseline[1] > result.times[0]:
        handles.append(_draw_baseline(ax, 1e3 * np.clip(about.baseline, *result.times[[0, -1]])))
    ax.set_ylabel(axis_label)
    return [*handles, null] if about.null_level else handles


def _draw_baseline(ax: Axes, ends: Array) -> Any:
    style: dict[str, Any] = {"facecolor": "none", "edgecolor": "#cccccc", "hatch": "///", "lw": 0}
    return ax.axvspan(*ends, zorder=0, label="Baseline", **style)


def draw_fit(ax: Axes, result: OnsetResult, label: str) -> list[Any]:
    """Draw a model's curve: ``fitted`` where ``effect`` is the observed one."""
    fit = result.curves.get("fitted", result.effect) * effect_axis(result.about)[0]
    return ax.plot(result.times * 1e3, fit, color=MODEL_COLORS[result.method], lw=1.4, label=label)


def _draw_simultaneous(ax: Axes, result: OnsetResult) -> Any:
    scale, name = effect_axis(result.about)[0], band_name(result.about).capitalize()
    lower, upper = scale * np.asarray(result.effect_band)
    style: dict[str, Any] = {"color": COLORS[5], "alpha": 0.25, "lw": 0, "zorder": 0}
    return ax.fill_between(result.times * 1e3, lower, upper, label=name, **style)


def _draw_rope(ax: Axes, result: OnsetResult) -> list[Any]:
    about = result.about
    if not about.settings.get("rope"):
        return []
    sides = np.array(_SIDES[about.tail])
    limits = (about.null_level + sides * about.settings["rope"]) * effect_axis(about)[0]
    return [ax.axhline(at, color=NEUTRAL, linewidth=1, ls=":", label="ROPE") for at in limits][:1]


def mark_edges(ax: Axes, result: OnsetResult) -> None:
    """Mark intervals and censored edges in a strip under the curve."""
    windows = result.clusters
    low, high = ax.get_ylim()
    for edge, depth in (("onset", 0.03), ("offset", 0.07)):
        marked = windows if f"{edge}_lower" in windows else windows[windows[f"{edge}_censored"]]
        if len(marked):
            heights = np.full(len(marked), low - depth * (high - low))
            draw_edges(ax, marked, edge, heights, color="black")
            ax.set_ylim(low - 0.12 * (high - low), high)
    if "overall" in result.posterior and len(windows):
        for edge, depth in (("onset", 0.12), ("offset", 0.16)):
            height = np.array([low - depth * (high - low)])
            draw_edges(ax, outer_table(result), edge, height, color=COLORS[1])
        ax.set_ylim(low - 0.21 * (high - low), high)


def _default_curve(result: OnsetResult) -> str | None:
    order = ["prob_on", "odds", "bayes_factor", "p_value", "statistic"]
    if result.method in _SHOWN_BY_STATISTIC:
        order.insert(0, "statistic")
    return next((name for name in order if name in result.curves), None)


def _draw_evidence(
    ax: Axes, result: OnsetResult, curve: str, style: dict[str, Any] | None = None
) -> list[Any]:
    """Draw a curve with its criteria. With a ``style``, as one line among those of others."""
    times, settings = result.times * 1e3, result.about.settings
    if curve == "bayes_factor" and style is None:
        return draw_bayes_factors(ax, result.times, result.curves[curve], settings["threshold"])
    scale, label = quantity(curve, result.about)
    values = result.curves[curve] * scale
    ax.set_ylabel(label)
    criteria, name = [], "Threshold"
    sides = _SIDES[result.about.tail]
    if curve in ("odds", "bayes_factor"):
        threshold = settings.get("threshold", 1)
        most = max(_MAX_ODDS, 100 * threshold)
        # Odds pass 1e300; clipping keeps the threshold in sight.
        values = np.clip(values, 1 / most, most)
        criteria = [threshold**side for side in (sides if curve == "odds" else (1, -1))]
        name = f"Threshold ({threshold:g})"
        ax.set_yscale("log")
    elif curve == "p_value":
        values = np.maximum(values, np.finfo(float).tiny)
        if "alpha" in settings:
            criteria, name = [settings["alpha"]], f"α = {settings['alpha']:g}"
        ax.set_yscale("log")
        ax.yaxis.set_inverted(True)
    elif curve == "statistic" and result.method.startswith("cluster_"):
        criteria = [settings["threshold"] * side for side in sides]
        criteria = criteria[:1] if result.about.unsigned else criteria
        name = "Cluster threshold"
    elif curve.startswith("prob_"):
        ax.set_ylim(-0.04, 1.04)
    if curve == "prob_on" and not values.any():
        # A line at zero would read as certainty that there is no effect.
        if style is not None:
            return []
        text = "No window passed the test, so no edge was fitted"
        ax.text(0.5, 0.5, text, color=NEUTRAL, ha="center", va="center", transform=ax.transAxes)
        return []
    line = ax.plot(times, values, linewidth=1.1, label=label, **style or {"color": "black"})
    lines = [ax.axhline(at, color=NEUTRAL, linewidth=1, ls=":", label=name) for at in criteria]
    if curve == "prob_on" and style is None and len(result.posterior.get("edges", ())):
        ax.set_ylabel("Probability")
        return [*line, *_draw_edge_posteriors(ax, result)]
    if curve == "odds" and np.any(values != result.curves[curve]):
        line[0].set_label(f"Odds, cut off at $10^{{±{np.log10(most):.2g}}}$")
        return [*line, *lines[:1]]
    return lines[:1]


def _draw_edge_posteriors(ax: Axes, result: OnsetResult) -> list[Patch]:
    """Draw each edge's posterior at one height, since its mass depends on the sampling rate."""
    for masses in result.posterior["edges"]:
        for mass, color in zip(masses, _EDGE_COLORS.values(), strict=True):
            shape = 0.8 * mass / mass.max()
            ax.fill_between(result.times * 1e3, shape, step="mid", color=color, alpha=0.7, lw=0)
    return [
        Patch(color=color, alpha=0.7, label=f"{edge.capitalize()} posterior (scaled)")
        for edge, color in _EDGE_COLORS.items()
    ]


def plot_participants(result: OnsetResult, axes: Any, show: bool) -> Figure:
    """Plot each participant's edges, in order of onset, over the group's windows."""
    if result.participants is None:
        raise ValueError(
            "This result has no onsets per participant. They come from a group of participants "
            "with method='bgamm', or with method='bgamm_odds' and varying effects."
        )
    table = result.participants.sort_values("onset", kind="stable")
    figure, (ax,) = make_axes(axes, figsize=(8.4, np.clip(1.6 + 0.17 * len(table), 3, 10)))
    draw_spans(ax, result.clusters)
    handles = draw_latencies(ax, table, list(table["subject"]), result.about)
    group = sign_keys([result.clusters], signed=not result.about.unsigned, alpha=0.3)
    for handle in group:
        handle.set_label(f"{handle.get_label()} (group)")
    legend_beside(ax, handles + group, axes is None)
    time_axis(ax, result.times)
    ax.set_ylabel("Participant")
    set_title(ax, f"{result.method}: {headline(result.about)}")
    return finish(figure, show)
