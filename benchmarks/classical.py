"""Speed and memory of the permutation tests, against MNE's on one thread.

python benchmarks/classical.py [courses] [maps] [compile]
"""

import os
import subprocess
import sys
import tempfile
from functools import partial

import mne
import numpy as np
from scipy import ndimage, sparse, spatial
from timing import finish, peak_megabytes, report, seconds, sized

import mne_bgamm as bg
from mne_bgamm.studies.simulation import simulate_trials

MNE_THRESHOLDS = {"cluster_mass": None, "tfce": {"start": 0, "step": 0.2}}
N_FLIPS = sized(4096, 32)
MOST_FOR_TEN_TIMES = 13  # Linear, with room for what no longer fits in the processor's cache.

mne.set_log_level("error")


def differences(**design):
    trials, times = simulate_trials(rng=0, **design)
    return trials[:, 1].mean(axis=1) - trials[:, 0].mean(axis=1), times


def course_test(X, times, method, n_permutations=N_FLIPS):
    data = bg.from_array(X, times)
    return partial(bg.estimate_onset, data, method=method, n_permutations=n_permutations, rng=0)


def courses():
    X, times = differences()
    larger = {
        "samples": differences(sfreq=sized(5000.0, 100.0)),
        "participants": differences(n_subjects=sized(200, 20)),
    }
    for method in ("cluster_mass", "tfce", "max_t", "cluster_depth"):
        ours = seconds(course_test(X, times, method), 7)
        if method in MNE_THRESHOLDS:
            test = partial(mne.stats.permutation_cluster_1samp_test, X, MNE_THRESHOLDS[method])
            theirs = seconds(partial(test, N_FLIPS), 3 if method == "cluster_mass" else 1)
            detail = f"{1e3 * ours:.0f} ms against {theirs:.2f} s"
            report(f"{method}: times faster than MNE", theirs / ours, at_least=20, detail=detail)
        for name, data in larger.items():
            growth = seconds(course_test(*data, method)) / ours
            report(f"{method}: time at 10x the {name}", growth, at_most=MOST_FOR_TEN_TIMES)
    peak = peak_megabytes(
        course_test(*larger["participants"], "cluster_mass", sized(1_000_000, 32))
    )
    report("cluster_mass: MB for a million permutations", peak, at_most=50)


def sensor_map(n_rows, n_times=500, n_subjects=40):
    """Smooth noise and a local effect, at sensors that neighbour as in a triangulation."""
    rng = np.random.default_rng(0)
    positions = rng.uniform(size=(n_rows, 2))
    starts, neighbours = spatial.Delaunay(positions).vertex_neighbor_vertices
    adjacency = sparse.csr_array((np.ones(len(neighbours)), neighbours, starts))
    times = np.arange(n_times) / 500
    effect = np.outer(positions.sum(axis=1) < 0.5, np.exp(-(((times - 0.3) / 0.05) ** 2)))
    X = np.empty((n_subjects, n_rows, n_times))
    for subject in X:
        noise = ndimage.gaussian_filter1d(rng.standard_normal(subject.shape), 3)
        subject[:] = noise + adjacency @ noise + effect
    return X, times, adjacency


def map_test(X, times, adjacency, method, n_permutations):
    data = bg.from_array(X, times, labels=list(map(str, range(X.shape[1]))))
    options = {"method": method, "adjacency": adjacency, "n_permutations": n_permutations}
    return partial(bg.estimate_map, data, rng=0, **options)


def maps():
    for method, threshold in MNE_THRESHOLDS.items():
        for n_rows, n_times in sized([(30, 128), (306, 500)], [(8, 30)]):
            X, times, adjacency = sensor_map(n_rows, n_times)
            n = 64 if method == "tfce" and n_rows > 100 else sized(1024, 32)
            ours = seconds(map_test(X, times, adjacency, method, n), 2)
            swapped = np.ascontiguousarray(X.swapaxes(1, 2))
            test = partial(mne.stats.spatio_temporal_cluster_1samp_test, adjacency=adjacency)
            test(swapped, threshold, 2)  # MNE compiles too.
            theirs = seconds(partial(test, swapped, threshold, n), 1)
            name = f"{method}, 40 x {n_rows} x {n_times}: times faster than MNE"
            detail = f"{ours:.2f} s against {theirs:.1f} s, {n} flips"
            report(name, theirs / ours, at_least=5, detail=detail)
        test = map_test(X, times, adjacency, method, 64)
        report(f"{method}: MB, with the data", peak_megabytes(test) + X.nbytes / 1e6, at_most=2000)
        growth = seconds(map_test(*sensor_map(sized(3060, 8)), method, n), 1) / ours
        report(f"{method}: time at 10x the rows", growth, at_most=MOST_FOR_TEN_TIMES)


def compile_time():
    script = (
        "import time, numpy as np, mne_bgamm as bg, mne_bgamm.methods.classical.clusters\n"
        "data = bg.from_array(np.random.default_rng(0).normal(size=(9, 50)), np.arange(50) / 100)\n"
        "start = time.process_time()\n"
        "for method in ('cluster_mass', 'tfce', 'cluster_depth'):\n"
        "    bg.estimate_onset(data, method=method, verbose='error')\n"
        "print(time.process_time() - start)"
    )
    with tempfile.TemporaryDirectory() as cache:
        for name in ("compiling, once per installation", "loading, once per process")[
            : sized(2, 1)
        ]:
            environment = os.environ | {"NUMBA_CACHE_DIR": cache}
            spent = subprocess.check_output([sys.executable, "-c", script], env=environment)
            report(f"seconds of {name}", float(spent))


if __name__ == "__main__":
    parts = {"courses": courses, "maps": maps, "compile": compile_time}
    for part in sys.argv[1:] or parts:
        parts[part]()
    finish()
