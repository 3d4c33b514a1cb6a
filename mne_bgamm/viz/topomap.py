"""Values on the head."""

from typing import Any

import matplotlib as mpl
import mne
import numpy as np
from matplotlib.figure import Figure

from ..arrays import Array
from ..results.map import MapResult
from .latencies import title_map
from .style import finish, make_axes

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
