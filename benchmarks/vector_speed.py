"""Speed and memory of one onset for the whole head, beside MNE's spatio-temporal cluster test.

python benchmarks/vector_speed.py
"""

from functools import partial

import mne
import numpy as np
from onset_cases import TIMES, effects, simulated_noise
from scipy.spatial import Delaunay
from timing import finish, peak_megabytes, report, seconds, sized

import mne_bgamm as bg


def study(n_units, n_channels):
    """Return curves with two topographies in noise that is smooth over the head, and neighbours."""
    rng = np.random.default_rng(0)
    places = rng.uniform(-1, 1, (n_channels, 2))
    near = np.exp(-4 * np.sum((places[:, None] - places) ** 2, axis=-1))
    mixing = near / np.linalg.norm(near, axis=1, keepdims=True) + 0.3 * np.eye(n_channels)
    curves = mixing @ simulated_noise(rng, n_units * n_channels).reshape(n_units, n_channels, -1)
    for topography, window in zip(near, [(0.1, 0.2), (0.25, 0.5)], strict=False):
        curves += 2 * topography[:, None] * effects(TIMES, "half sine", window, [0])
    data = bg.from_array(curves, TIMES, labels=[f"channel {i}" for i in range(n_channels)])
    fit = partial(bg.estimate_onset, data, combine="pattern", backend="laplace", rng=0)
    return fit, curves, mne.spatial_tris_adjacency(Delaunay(places).simplices)


def main():
    mne.set_log_level("error")
    for n_channels in sized((30, 306), (8,)):
        fit, curves, adjacency = study(20, n_channels)
        test = partial(
            mne.stats.spatio_temporal_cluster_1samp_test, n_permutations=sized(1024, 32), rng=0
        )
        ours, peer = seconds(fit), seconds(partial(test, curves.mT, adjacency=adjacency), 2)
        detail = f"{ours:.2f} against {peer:.2f} s"
        report(f"{n_channels} channels: time / MNE's test", ours / peer, at_most=1, detail=detail)
    fit, curves, adjacency = study(*sized((300, 306), (20, 8)))
    ours, peer = seconds(fit, 1), seconds(partial(test, curves.mT, adjacency=adjacency), 1)
    detail = f"{ours:.2f} against {peer:.2f} s"
    report("300 trials of 306 channels: time / MNE's test", ours / peer, at_most=2, detail=detail)
    report("300 trials of 306 channels: memory (MB)", peak_megabytes(fit), at_most=2000)
    finish()


if __name__ == "__main__":
    main()
