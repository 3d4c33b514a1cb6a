"""The clusters of one thresholded map."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..arrays import Array


def label_clusters(signs: Array, edges: Array) -> Array:
    """Give the connected points of one sign a number, from 1 in order of their first; 0 is outside.

    Parameters
    ----------
    signs : ndarray, shape (..., n_rows, n_times)
        Zero or False outside the clusters. Leading axes hold separate maps.
    edges : ndarray of int, shape (n_edges, 2)
        The pairs of neighbouring rows. A point touches those at its time, and the next in time.

    Returns
    -------
    labels : ndarray of int, shape of signs
        Each point's cluster.
    """
    inside = signs != 0
    node = np.cumsum(inside).reshape(signs.shape) * inside
    in_time = np.s_[..., 1:], np.s_[..., :-1]
    in_space = np.s_[..., edges[:, 0], :], np.s_[..., edges[:, 1], :]
    links = []
    for one, other in (in_time, in_space):
        joined = inside[one] & (signs[one] == signs[other])
        links.append([node[one][joined], node[other][joined]])
    start, end = np.hstack(links)
    graph = sparse.coo_array((np.ones(len(start), bool), (start, end)), (node.max() + 1,) * 2)
    return connected_components(graph, directed=False)[1][node]
