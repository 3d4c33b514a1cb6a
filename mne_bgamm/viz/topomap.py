"""Values on the head."""

from typing import Any

import matplotlib as mpl
import mne
import numpy as np
from matplotlib.figure import Figure

from ..arrays import Array
from ..data.units import unit_of
from ..results.map import MapResult
from ..results.onset import OnsetResult
from ..results.units import span
from ..results.wording import headline
from .latencies import title_map
from .style import amplitude_axis, finish, literal, make_axes

_NO_EFFECT = "#dddddd"


def sensor_locations(info: Any) -> Array:
    """Return the channels' positions, in shape (n_channels, 3)."""
    return np.array([channel["loc"][:3] for channel in info["chs"]])


def distinct_sensors(info: Any) -> tuple[Any, Array]:
    """Return the info of one sensor for each place on the head, and each channel's place.

    MNE would combine the sensors in one place as fields, by the root mean square of a pair of
    gradiometers, which suits neither a latency nor a probability.
    """
    _, sensors, place = np.unique(sensor_locations(info), True, True, axis=0)
    info = mne.pick_info(info, sensors, verbose="error")
    if "grad" in info.get_channel_types():
        info.set_channel_types(dict.fromkeys(info["ch_names"], "mag"), on_unit_change="ignore")
    return info, place.ravel()


def has_positions(result: MapResult) -> bool:
    """Say whether a map's rows are sensors with known places on the head."""
    if result.rows.kind != "channel" or result.info is None:
        return False
    locations = sensor_locations(result.info)
    return bool(np.isfinite(locations).all() and len(np.unique(locations, axis=0)) > 2)


def plot_onset_topomap(result: MapResult, axes: Any, show: bool, options: dict[str, Any]) -> Figure:
    """Colour each sensor's patch of the head by its onset."""
    if not has_positions(result):
        raise ValueError(
            "A topomap needs a map over at least three channels with positions. Call set_montage "
            "on the data before estimate_map, or use plot_onsets()."
        )
    info, place = distinct_sensors(result.to_evoked().info)
    onsets = np.full(info["nchan"], np.nan)
    np.fmin.at(onsets, place, result.onsets * 1e3)

    found = np.isfinite(onsets)
    shown = onsets[found] if found.any() else result.times * 1e3
    margin = 0.5 if shown.min() == shown.max() else 0.0
    low, high = options.pop("vlim", (None, None))
    low = shown.min() - margin if low is None else low
    high = shown.max() + margin if high is None else high
    cmap = mpl.colormaps.get_cmap(options.pop("cmap", "viridis_r")).with_extremes(under=_NO_EFFECT)
    # Only "nothing found" may fall below the scale, where the colour is grey.
    values = np.where(found, np.maximum(onsets, low), low - (high - low))
    figure, (ax,) = make_axes(axes, figsize=(5.2, 4.4))
    options = {"contours": 0, "image_interp": "nearest", **options}
    image, _ = mne.viz.plot_topomap(
        values, info, cmap=cmap, vlim=(low, high), axes=ax, show=False, **options
    )
    ax.figure.colorbar(image, ax=ax, label="Onset (ms); grey: no effect found", shrink=0.8)
    title_map(ax, result)
    return finish(figure, show)


def placed_types(info: Any) -> dict[str, Array]:
    """Return by type the channels with known places on the head, where there are at least three."""
    if info is None:
        return {}
    types, locations = np.array(info.get_channel_types()), sensor_locations(info)
    placed = np.isfinite(locations).all(axis=1) & locations.any(axis=1)
    picks = {
        kind: np.flatnonzero(placed & (types == kind)) for kind in dict.fromkeys(types.tolist())
    }
    return {kind: own for kind, own in picks.items() if len(np.unique(locations[own], axis=0)) > 2}


def plot_topographies(result: OnsetResult, axes: Any, show: bool) -> Figure:
    """Draw each window's mean effect on the head. The windows of one type share a colour scale."""
    means, types = result.topographies(), placed_types(result.info)
    if not means:
        raise ValueError("No window was found, so there is no topography. See to_evoked().")
    if not types:
        raise ValueError(
            "A topography needs at least three channels with positions. Call set_montage on the "
            "data before estimate_onset."
        )
    size = max(2.3 * len(means) + 1.2, 5.5), 2.3 * len(types) + 0.8
    figure, panels = make_axes(axes, len(types) * len(means), ncols=len(means), figsize=size)
    for i, (kind, picks) in enumerate(types.items()):
        row = panels[i * len(means) : (i + 1) * len(means)]
        info, place = distinct_sensors(mne.pick_info(means[0].info, picks, verbose="error"))
        # Time-frequency data may be power, phase locking or a ratio.
        unit = "" if result.about.band else unit_of(means[0].info, picks[0])
        scale, label = amplitude_axis(unit, kind.upper())
        values = scale * np.nan_to_num([mean.data[picks, 0] for mean in means])
        counts = np.bincount(place)
        paired = counts.max() > 1  # As in MNE, gradiometers in one place are shown by their RMS.
        values = np.array([np.bincount(place, x**2 if paired else x) / counts for x in values])
        values, signed = np.sqrt(values) if paired else values, not (paired or result.about.levels)
        most = np.abs(values).max() or 1.0
        style = {"cmap": "RdBu_r" if signed else "Reds", "vlim": (-most * signed, most)}
        for ax, each, window in zip(row, values, result.clusters.itertuples(), strict=True):
            image, _ = mne.viz.plot_topomap(each, info, axes=ax, show=False, **style)
            ax.set_title(span(window.onset, window.offset))
        label += " per unit" * result.about.predictor
        row[0].figure.colorbar(image, ax=row, label=label, shrink=0.7)
    if axes is None:
        figure.suptitle(literal(headline(result.about)), wrap=True)
    return finish(figure, show)
