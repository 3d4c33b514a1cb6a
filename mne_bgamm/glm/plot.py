"""Figures of trial weights and of one participant's linear model."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from scipy.special import stdtrit

from ..arrays import Array
from ..viz.style import (
    COLORS,
    NEUTRAL,
    amplitude_axis,
    finish,
    literal,
    make_axes,
    name_rows,
    time_axis,
)
from .result import GLMResult, GLMTest
from .weights_result import TrialWeights


def plot_weights(result: TrialWeights, channel: str | None, axes: Any, show: bool) -> Figure:
    """Draw the weights as an image, over one channel's means."""
    row = _channel_index(result.channels, channel, result.outliers.sum(axis=0))
    figure, (image, means) = make_axes(axes, 2, figsize=(7, 6))
    trials = np.arange(len(result.weights))
    _draw_channels(image, trials, result.weights.T, result.channels, "Weight", "cividis", (0, 1))
    image.set_xlabel("Trial")
    image.xaxis.set_major_locator(MaxNLocator(integer=True))

    scale, label = amplitude_axis(result.unit)
    n_outliers = result.outliers[:, row].sum()
    curves = {
        f"Outliers ({n_outliers})": (result.outlier_mean, COLORS[1]),
        f"Others ({len(trials) - n_outliers})": (result.typical_mean, COLORS[0]),
        "Weighted": (result.weighted_mean, "black"),
    }
    for name, (mean, color) in curves.items():
        means.plot(result.times * 1e3, mean[row] * scale, color=color, label=name, linewidth=1.2)
    means.set(ylabel=label, title=literal(f"Means at {result.channels[row]}"))
    means.legend(frameon=False)
    time_axis(means, result.times)
    return finish(figure, show)


def plot_betas(fit: GLMResult, channel: str | None, axes: Any, show: bool) -> Figure:
    """Draw one channel's betas and their confidence bands."""
    shape = len(fit.betas), -1, fit.betas.shape[-1]
    betas = fit.betas.reshape(shape)
    margins = (fit._standard_errors() * stdtrit(fit.df, 0.975)).reshape(shape)
    row = _channel_index(fit.channels, channel, np.abs(np.nan_to_num(betas)).max(axis=(0, 2)))
    figure, (ax,) = make_axes(axes, figsize=(7, 3.6))
    x = _horizontal_axis(ax, fit.times, shape[-1])
    scale, label = amplitude_axis(fit.unit, "Beta")
    for index, name in enumerate(fit.regressors):
        beta, margin = betas[index, row] * scale, margins[index, row] * scale
        color = COLORS[index % len(COLORS)]
        ax.fill_between(x, beta - margin, beta + margin, color=color, alpha=0.2, linewidth=0)
        ax.plot(x, beta, color=color, label=literal(name))
    ax.axhline(0, color=NEUTRAL, linewidth=0.6)
    where = f" at {fit.channels[row]}" if fit.channels else ""
    ax.set(ylabel=label, title=literal(f"{fit.method.upper()} betas{where}"))
    ax.legend(frameon=False)
    return finish(figure, show)


def plot_test(test: GLMTest, axes: Any, show: bool) -> Figure:
    """Draw a statistic as an image, or as a curve for one channel."""
    figure, (ax,) = make_axes(axes, figsize=(7, 3.6))
    values = np.atleast_2d(test.statistic)
    x = _horizontal_axis(ax, test.times, values.shape[1])
    if len(values) == 1:
        ax.plot(x, values[0], color=COLORS[0])
        ax.axhline(0, color=NEUTRAL, linewidth=0.6)
        ax.set_ylabel(test.kind)
    else:
        top = np.abs(np.nan_to_num(values)).max()
        colors = ("RdBu_r", (-top, top)) if test.kind == "t" else ("Reds", (0, top))
        _draw_channels(ax, x, values, test.channels, test.kind, *colors)
    ax.set_title(literal(f"{test.contrast} ({test.method.upper()})"))
    return finish(figure, show)


def _channel_index(channels: tuple[str, ...], channel: str | None, interest: Array) -> int:
    if channel is None:
        return int(np.argmax(interest))
    if channel not in channels:
        raise ValueError(f"There is no channel {channel!r} among {list(channels)}.")
    return channels.index(channel)


def _horizontal_axis(ax: Axes, times: Array | None, n_samples: int) -> Array:
    if times is None:
        ax.set_xlabel("Sample")
        return np.arange(n_samples)
    time_axis(ax, times)
    return times * 1e3


def _draw_channels(
    ax: Axes, x: Array, values: Array, channels: tuple[str, ...], label: str, cmap: str, vlim: Any
) -> None:
    half = (x[1] - x[0]) / 2 if len(x) > 1 else 0.5
    extent = x[0] - half, x[-1] + half, len(values) - 0.5, -0.5
    image = ax.imshow(values, cmap, aspect="auto", interpolation="nearest", extent=extent)
    image.set_clim(*vlim)
    ax.figure.colorbar(image, ax=ax, label=label)
    name_rows(ax, channels)
