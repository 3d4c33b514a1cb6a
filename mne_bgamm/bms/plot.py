"""Figures of model evidence and of model selection."""

from typing import Any

import mne
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..arrays import Array
from ..results.units import milliseconds, span
from ..viz.maps import draw_image
from ..viz.style import COLORS, NEUTRAL, finish, literal, make_axes, time_axis
from ..viz.topomap import distinct_sensors, sensor_locations
from .evidence_result import LogEvidence
from .probability_maps import PROBABILITIES, ProbabilityMaps
from .result import BMSResult

_MAX_HEADS = 10
_CMAP = "Reds"


def plot_evidence(result: LogEvidence, axes: Any, show: bool) -> Figure:
    """Draw the mean log Bayes factor of each model over the first."""
    assert result.times is not None
    factors = np.ma.masked_invalid(result.values[:, 1:] - result.values[:, :1])
    means = factors.mean(axis=0).filled(np.nan)
    titles = [f"{model} over {result.models[0]}" for model in result.models[1:]]
    label = "Mean log Bayes factor"
    if result.rows is None:
        figure, (ax,) = make_axes(axes, figsize=(7, 3.6))
        _draw_curves(ax, result.times, means, titles, label, 0)
        return finish(figure, show)
    figure, panels = _map_panels(axes, titles, means.shape[1])
    reach = np.abs(np.nan_to_num(means)).max() or 1
    for ax, mean in zip(panels, means, strict=True):
        draw_image(
            ax, mean, result.times, result.rows, label=label, cmap="RdBu_r", vlim=(-reach, reach)
        )
    return finish(figure, show)


def plot_maps(maps: ProbabilityMaps, axes: Any, show: bool) -> Figure:
    """Draw each model's probabilities and clusters."""
    label = PROBABILITIES[maps.probability].capitalize()
    if maps.rows is None:
        figure, (ax,) = make_axes(axes, figsize=(7, 3.6))
        _draw_curves(ax, maps.times, maps.values, list(maps.models), label, maps.threshold)
        for line, values, mask in zip(list(ax.lines), maps.values, maps.mask, strict=False):
            ax.plot(maps.times[mask] * 1e3, values[mask], ".", color=line.get_color())
        ax.set_ylim(-0.02, 1.02)
        return finish(figure, show)
    figure, panels = _map_panels(axes, list(maps.models), maps.values.shape[1])
    for ax, values, mask in zip(panels, maps.values, maps.mask, strict=True):
        image = draw_image(
            ax, values, maps.times, maps.rows, label=None, cmap=_CMAP, vlim=(0, 1), mask=mask
        )
    _add_colorbar(image, panels, maps)
    return finish(figure, show)


def plot_topomaps(maps: ProbabilityMaps, times: Any, axes: Any, show: bool) -> Figure:
    """Draw a row of heads for each model."""
    info = maps.to_evoked(maps.models[0]).info
    locations = sensor_locations(info)
    spread = np.nan_to_num(locations - locations[0])[:, :2]
    if not np.isfinite(locations).all() or np.linalg.matrix_rank(spread, np.ptp(spread) / 100) < 2:
        raise ValueError("A topomap needs channels with positions, not all in a line. Use plot().")
    samples = _head_samples(maps, times)
    size = 1.2 + 1.9 * len(samples), 2.1 * len(maps.models)
    figure, panels = make_axes(
        axes, len(maps.models) * len(samples), ncols=len(samples), figsize=size
    )
    info, place = distinct_sensors(info)
    for ax, (model, column) in zip(panels, np.ndindex(len(maps.models), len(samples)), strict=True):
        values, marked = np.zeros(info["nchan"]), np.zeros(info["nchan"], bool)
        np.fmax.at(values, place, maps.values[model, :, samples[column]])
        np.logical_or.at(marked, place, maps.mask[model, :, samples[column]])
        image, _ = mne.viz.plot_topomap(
            values, info, mask=marked, cmap=_CMAP, vlim=(0, 1), contours=0, axes=ax, show=False
        )
        time = milliseconds(float(maps.times[samples[column]]))
        ax.set_title(time if model == 0 else "", fontsize="medium")
        ax.set_ylabel(literal(maps.models[model]) if column == 0 else "")
    _add_colorbar(image, panels, maps)
    return finish(figure, show)


def plot_bars(result: BMSResult, axes: Any, show: bool) -> Figure:
    """Draw each kind of probability for each model, averaged over any points."""
    n_models = len(result.models)
    figure, (ax,) = make_axes(axes, figsize=(np.clip(2 + n_models * 0.6, 6, 14), 3.8))
    for index, (name, label) in enumerate(PROBABILITIES.items()):
        heights = np.nanmean(getattr(result, name).reshape(n_models, -1), axis=1)
        x = np.arange(n_models) + (index - 1.5) * 0.2
        ax.bar(x, heights, 0.2, color=COLORS[index], label=label.split(" prob")[0].capitalize())
    ax.set_xticks(range(n_models), map(literal, result.models))
    n_points = result.omnibus_risk.size
    label = "Probability" if n_points == 1 else f"Mean probability of {n_points} points"
    ax.set(xlabel="Model", ylabel=label, ylim=(0, 1))
    ax.legend(frameon=False, ncols=4, loc="lower center", bbox_to_anchor=(0.5, 1), fontsize="small")
    return finish(figure, show)


def _head_samples(maps: ProbabilityMaps, times: Any) -> Array:
    if times is None:
        times = np.unique(maps.clusters.groupby("model")["peak_time"].first())[:_MAX_HEADS]
        times = times if len(times) else np.quantile(maps.times, [0.25, 0.5, 0.75])
    distance = np.abs(np.reshape(times, (-1, 1)) - maps.times)
    step = np.diff(maps.times).max(initial=0)
    if not 0 < len(distance) <= _MAX_HEADS or not (distance.min(axis=1) <= step).all():
        raise ValueError(
            f"times must be 1 to {_MAX_HEADS} times in seconds, within "
            f"{span(maps.times[0], maps.times[-1])}; got {times!r}."
        )
    return distance.argmin(axis=1)


def _map_panels(axes: Any, titles: list[str], n_rows: int) -> tuple[Figure, list[Axes]]:
    columns = 1 + (len(titles) - 1) // 4
    height = np.clip(1.4 + 0.06 * n_rows, 2.2, 3.2) * -(-len(titles) // columns)
    figure, panels = make_axes(axes, len(titles), ncols=columns, figsize=(7 * columns, height))
    for ax, title in zip(panels, titles, strict=True):
        ax.set_title(literal(title), fontsize="medium")
    return figure, panels


def _add_colorbar(image: Any, panels: list[Axes], maps: ProbabilityMaps) -> None:
    label = PROBABILITIES[maps.probability].capitalize()
    bar = panels[0].figure.colorbar(image, ax=panels, label=label, shrink=0.8)
    bar.ax.axhline(maps.threshold, color="black")


def _draw_curves(
    ax: Axes, times: Array, curves: Array, names: list[str], label: str, guide: float
) -> None:
    for index, (name, curve) in enumerate(zip(names, curves, strict=True)):
        ax.plot(times * 1e3, curve, color=COLORS[index % len(COLORS)], label=literal(name))
    ax.axhline(guide, color=NEUTRAL, linewidth=0.6)
    ax.set_ylabel(label)
    ax.legend(frameon=False)
    time_axis(ax, times)
