"""Which sensors, and which points of a source space, lie next to each other.

Edges are pairs of row numbers, in shape (n_edges, 2): each pair once, the smaller number first.
"""

import re
from collections.abc import Sequence
from itertools import combinations
from typing import Any

import mne
import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from ..arrays import Array
from .checks import listing

# In spacings: past a grid's diagonal, but short of the next contact but one on a shaft.
_REACH = 1.5
# In median spacings; a sensor that is further from every other has no neighbours.
_WIDEST_SPACING = 3.0
_AROUND_THE_HEAD = ("eeg", "csd", "mag", "grad")


def _bare(name: str) -> str:
    """Drop what differs between a recording's and a template's names of one MEG sensor."""
    return name.replace(" ", "").split("-")[0]


def _edges(matrix: Any) -> Array:
    return np.column_stack(sparse.triu(matrix + matrix.T, 1).nonzero()).astype(int)


def _matrix(pairs: Any, size: int) -> Any:
    first, second = np.asarray(pairs, int).reshape(-1, 2).T
    return sparse.csr_array((np.ones(len(first), bool), (first, second)), (size, size))


def edges_of(adjacency: Any, names: Sequence[Any]) -> Array:
    """List the neighbours in a matrix, or in a (matrix, names) pair, which is matched by name."""
    if adjacency is False:
        return np.empty((0, 2), int)
    own_names = None
    if isinstance(adjacency, tuple) and len(adjacency) == 2 and np.ndim(adjacency[0]) == 2:
        adjacency, own_names = adjacency[0], [str(name) for name in adjacency[1]]
    size = len(names if own_names is None else own_names)
    if np.shape(adjacency) != (size, size):
        raise ValueError(
            f"adjacency has shape {np.shape(adjacency)}, but there are {size} rows. Pass a square "
            "matrix over the rows alone, or a (matrix, names) pair as find_ch_adjacency returns."
        )
    matrix = sparse.csr_array(adjacency).astype(bool)
    if own_names is not None:
        wanted = [str(name) for name in names]
        bare = [_bare(name) for name in own_names]
        if not set(wanted) <= set(own_names) and len(set(bare)) == len(bare):
            own_names, wanted = bare, [_bare(name) for name in wanted]
        position = {name: index for index, name in enumerate(own_names)}
        missing = [name for name in wanted if name not in position]
        if missing:
            raise ValueError(f"The adjacency lacks {listing(missing)}. Pass one that has them.")
        order = [position[name] for name in wanted]
        matrix = matrix[order][:, order]
    return _edges(matrix)


def sensor_positions(info: mne.Info) -> Array:
    """Return the channels' positions, in shape (n_channels, 3), with NaN where there is none."""
    positions = np.array([channel["loc"][:3] for channel in info["chs"]], float)
    positions[~(np.isfinite(positions).all(axis=1) & positions.any(axis=1))] = np.nan
    return positions


def _nearest_distances(points: Array) -> Array:
    return KDTree(points).query(points, k=2)[0][:, 1]


def _nearby(points: Array) -> Any:
    """Join the distinct points that are about as close as either is to its nearest."""
    if len(points) < 2:
        return _matrix([], len(points))
    spacing = _nearest_distances(points)
    reach = _REACH * np.minimum(spacing, _WIDEST_SPACING * np.median(spacing))
    found = KDTree(points).query_ball_point(points, reach)
    return _matrix([(own, other) for own, near in enumerate(found) for other in near], len(points))


def _triangulated(points: Array) -> Any:
    """Join distinct points around the head as MNE joins electrodes."""
    electrodes = mne.create_info(len(points), 1.0, "eeg")
    for channel, point in zip(electrodes["chs"], points, strict=True):
        channel["loc"][:3] = point
    try:
        matrix = sparse.csr_array(mne.channels.find_ch_adjacency(electrodes, "eeg")[0])
    except (ValueError, RuntimeError):  # Too few for a triangle, or all in a line.
        return _nearby(points)
    return matrix.astype(bool)


def _sharing_optodes(names: Sequence[str]) -> Any:
    """Join the fNIRS channels that have a source or a detector in common."""
    served: dict[str, list[int]] = {}
    for row, name in enumerate(names):
        if match := re.match(r"(S\d+)_(D\d+) ", name):
            for optode in match.groups():
                served.setdefault(optode, []).append(row)
    pairs = [pair for rows in served.values() for pair in combinations(rows, 2)]
    return _matrix(pairs, len(names))


def _from_positions(info: mne.Info, kind: str) -> Any:
    # Pairs of gradiometers, an OPM's axes and a light's wavelengths each share one place.
    places, place = np.unique(sensor_positions(info), axis=0, return_inverse=True)
    between = (_triangulated if kind in _AROUND_THE_HEAD else _nearby)(places)
    between = between + sparse.eye_array(len(places), dtype=bool)
    return between[place.ravel()][:, place.ravel()] + _sharing_optodes(info["ch_names"])


def channel_edges(info: mne.Info, recording: mne.Info) -> Array | None:
    """List the neighbours that the channels of ``info`` have in the recording; None if unknown."""
    names, kind = info["ch_names"], info.get_channel_types([0])[0]
    if len(names) == 1:
        return edges_of(False, names)
    # Triangulating a few picked channels alone would join distant ones.
    alike = np.array(recording.get_channel_types()) == kind
    alike &= np.isfinite(sensor_positions(recording)[:, 0]) | np.isin(recording["ch_names"], names)
    with mne.use_log_level("error"):
        whole = info.copy()
        if set(names) <= set(recording["ch_names"]):
            whole = mne.pick_info(recording, np.flatnonzero(alike))
        whole["bads"] = []
        placed = np.isfinite(sensor_positions(whole)).all()
        if kind in ("mag", "grad") or (kind == "eeg" and placed):
            try:
                return edges_of(tuple(mne.channels.find_ch_adjacency(whole, kind)), names)
            except (ValueError, RuntimeError, LookupError):
                pass  # MNE's template may have other names, as for 4D/BTi; positions remain.
        if not placed:
            return None
        return edges_of((_from_positions(whole, kind), whole["ch_names"]), names)


def _surface_pairs(space: Any) -> Array | None:
    triangles = space.get("use_tris")
    # A surface that was not thinned has only its own triangles.
    if triangles is None and 2 * len(space["vertno"]) > len(space["rr"]):
        triangles = space.get("tris")
    if triangles is None or not np.isin(space["vertno"], triangles).all():
        return None
    return np.asarray(triangles)[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)


def _grid_pairs(space: Any) -> Array | None:
    """Pair the points that share a face of their voxels; None if they are not on a grid."""
    used, shape = np.asarray(space["vertno"]), space.get("shape")
    if shape is not None and np.prod(shape) == len(space["rr"]):
        pairs = []
        for length, stride in zip(shape, np.cumprod([1, *shape[:-1]]), strict=True):
            inner = used[used // stride % length < length - 1]
            pairs.append(np.column_stack([inner, inner + stride]))
        return np.concatenate(pairs)
    points = space["rr"][used]
    spacing = _nearest_distances(points)
    reach = 1.01 * spacing.min()
    if len(used) < 3 or not reach or np.mean(spacing <= reach) < 0.9:
        return None
    return used[KDTree(points).query_pairs(reach, output_type="ndarray")]


def source_edges(src: Any, vertices: Sequence[Array]) -> Array | None:
    """List the neighbours among the vertices, within each of the spaces; None if unknown."""
    blocks = []
    for space, used in zip(src, vertices, strict=True):
        pairs: Any = []
        if len(used) > 1:
            pairs = (_surface_pairs if space["type"] == "surf" else _grid_pairs)(space)
        if pairs is None:
            return None
        blocks.append(_matrix(pairs, len(space["rr"]))[used][:, used])
    return _edges(sparse.block_diag(blocks, format="csr"))
