"""The second axis of a map: its labels, neighbours and positions."""

from collections.abc import Sequence
from typing import Any, Literal

import mne
import numpy as np

from ..arrays import Array
from .checks import listing
from .neighbours import channel_edges, edges_of, sensor_positions, source_edges
from .time_courses import Rows

_OWN_ADJACENCY = "pass adjacency= (False for no neighbours)"


def ordered_rows(
    kind: Literal["train_time", "frequency"], labels: Array, layout: dict[str, Any] | None = None
) -> Rows:
    """Describe rows along a line, each the neighbour of the next."""
    order = np.argsort(labels)
    edges = np.sort(np.column_stack([order[:-1], order[1:]]), axis=1)
    return Rows(
        kind, np.array(labels, float), edges, np.array(labels, float)[:, None], layout or {}
    )


def named_rows(kind: Literal["channel", "label"], names: Sequence[str]) -> Rows:
    """Describe rows of which only the names are known."""
    return Rows(kind, np.array(names, str), edges_of(False, names))


def channel_rows(info: mne.Info, recording: mne.Info, adjacency: Any) -> Rows:
    """Describe the channels of ``info``, with the neighbours that they have in the recording."""
    names, positions = np.array(info["ch_names"]), sensor_positions(info)
    unplaced = np.isnan(positions[:, 0])
    edges = channel_edges(info, recording) if adjacency is None else edges_of(adjacency, [*names])
    unknown = ""
    if edges is None:
        edges = edges_of(False, [])
        unknown = (
            f"There is no position for channel {listing(names[unplaced], 4)}. Call set_montage, "
            f"or {_OWN_ADJACENCY}."
        )
    known = None if unplaced.any() else positions
    return Rows("channel", names, edges, known, unknown_neighbours=unknown)


def channel_frequency_rows(channels: Rows, frequencies: Rows) -> Rows:
    """Cross channels with frequencies, in the order of a TFR's data.

    Neighbours are next in frequency at one channel, or neighbouring channels at one frequency, as
    in :func:`mne.stats.combine_adjacency`.
    """
    shape = len(channels.labels), len(frequencies.labels)
    index = np.arange(np.prod(shape)).reshape(shape)
    across, along = index.T[:, channels.edges], index[:, frequencies.edges]
    labels = [f"{name} {freq:.6g} Hz" for name in channels.labels for freq in frequencies.labels]
    return Rows(
        "channel_frequency",
        np.array(labels),
        np.vstack([across.reshape(-1, 2), along.reshape(-1, 2)]),
        layout={"channels": channels.labels, "freqs": frequencies.labels, **frequencies.layout},
        unknown_neighbours=channels.unknown_neighbours,
    )


def vertex_rows(stc: Any, src: Any, adjacency: Any) -> Rows:
    """Describe the vertices of a source estimate, with their neighbours in the source space."""
    labels, positions = np.concatenate(stc.vertices), None
    edges = None if adjacency is None else edges_of(adjacency, list(labels))
    unknown = f"Pass src=, the source space that the estimates share, or {_OWN_ADJACENCY}."
    if src is not None:
        if len(src) != len(stc.vertices) or not all(
            np.isin(used, space["vertno"]).all()
            for used, space in zip(stc.vertices, src, strict=True)
        ):
            raise ValueError("src lacks vertices of the estimates. Pass the space they are on.")
        pairs = zip(stc.vertices, src, strict=True)
        positions = np.concatenate([space["rr"][used] for used, space in pairs])
        edges = source_edges(src, stc.vertices) if edges is None else edges
        unknown = (
            "The points of src are neither the corners of triangles nor on a grid. Use an ico or "
            f"oct spacing, or {_OWN_ADJACENCY}; mne.spatial_dist_adjacency makes one."
        )
    layout = {
        "vertices": [np.array(used) for used in stc.vertices],
        "subject": stc.subject,
        "class": type(stc).__name__,
    }
    if edges is None:
        return Rows("vertex", labels, edges_of(False, []), positions, layout, unknown)
    return Rows("vertex", labels, edges, positions, layout)
