"""Rerun Tables 1 and 2 of Nalborczyk and Bürkner, and print the rows of doc/paper.rst.

    python benchmarks/paper.py table1 table2 [--methods bgamm holm] [-n 1000] [--jobs 2]
    python benchmarks/paper.py backends -n 10    # Laplace against PyMC, on the first n of each
    python benchmarks/paper.py pooled            # Table 1 with every cluster counted

A method's rows do not depend on which others are run. table2 and backends need --recordings.
"""

import argparse
from collections import defaultdict
from functools import partial
from pathlib import Path

import mne
import numpy as np
import pandas as pd
import recordings

import mne_bgamm as bg
from mne_bgamm.studies.simulation import simulate_trials

EDGES = ("onset", "offset")
STATISTICS = ["bias", "mae", "rmse", "variance", "mad"]
# Each method's tail and options. The paper's odds are one-sided, and its tests two-sided.
METHODS = {
    "bgamm": (None, {}),
    "bgamm_odds": (1, {}),
    "cluster_mass": (0, {"t_power": 2}),
    "change_point": (0, {}),
    "tfce": (0, {}),
    "holm": (0, {}),
    "fdr_by": (0, {}),
    "fdr_bh": (0, {}),
    "uncorrected": (0, {}),
    "bonferroni": (0, {}),
    "max_t": (0, {}),
    "cluster_depth": (0, {}),
}
# The published statistics of the onset, then of the offset, in seconds.
PUBLISHED = {
    "table1": {
        "bgamm_odds": "0 .002 .0001 0 .003   -.002 .004 .0021 0 .003",
        "cluster_mass": ".006 .006 .0057 0 .0044   -.008 .008 .0084 0 .0059",
        "change_point": ".006 .006 .0051 0 .0059   -.010 .010 .0096 0 .0059",
        "tfce": ".014 .014 .0270 .0019 .0059   -.018 .018 .0261 .0016 .003",
        "holm": ".014 .014 .0270 .0019 .0059   -.018 .018 .0262 .0016 .003",
        "fdr_by": ".012 .012 .0443 .0087 .0059   -.014 .015 .0204 .0056 .0059",
        "fdr_bh": ".008 .046 .0599 .0192 .0801   -.010 .036 .0578 .0189 .0682",
        "uncorrected": ".006 .125 .0711 .0252 .1942   -.008 .118 .0725 .0252 .1868",
    },
    "table2": {
        "bgamm_odds": "0 0 .0106 .0008 0   -.005 .075 .0716 .0274 .1038",
        "cluster_mass": "0 0 .0019 0 0   -.165 .165 .1448 .0051 .0297",
        "change_point": ".005 .005 .0011 .0001 .0074   .025 .065 .0566 .0090 .1186",
        "tfce": ".010 .010 .0120 .0001 .0074   -.115 .145 .1094 .0146 .1260",
        "holm": ".010 .010 .0118 .0001 .0074   -.115 .145 .1091 .0133 .1186",
        "fdr_by": ".010 .010 .0065 .0023 0   -.145 .145 .1197 .0154 .0890",
        "fdr_bh": ".025 .090 .0101 .0076 .0964   -.075 .075 .1053 .0153 .1483",
        "uncorrected": "-.030 .065 .0201 .0062 .0815   0 .030 .0256 .0047 .0445",
    },
}


def table1(n, **options):
    return bg.study_accuracy(n_studies=n, rng=0, **options)


def table2(means, n, **options):
    # The paper leaves out the last of the 33 participants, to have equal halves.
    scores = bg.from_scores(means.to_numpy()[:32], means.columns)
    return bg.study_reliability(scores, n_splits=n, rng=0, **options)


def cell(column, ours, theirs=None):
    if np.isnan(ours):
        return ""
    if column in ("coverage", "detection_rate", "false_positive_rate"):
        return f"{100 * ours:.1f}"
    scale, digits = (1e6, 0) if column == "variance" else (1e3, 1)
    text = f"{round(ours * scale, digits) + 0:g}"
    if theirs is None:
        return text
    return f"{text} ({'<50' if column == 'variance' and not theirs else f'{theirs * scale:g}'})"


def print_rows(name, table, columns):
    """Print a line of a csv-table for each method, with the published figures in brackets."""
    for position, edge in enumerate(EDGES):
        print(f"\n.. {name}, {edge}: method, {', '.join(columns)}\n")
        for row in table[table["edge"] == edge].to_dict("records"):
            published = PUBLISHED[name].get(row["method"], "").split()[5 * position :]
            theirs = dict(zip(STATISTICS, map(float, published), strict=False))
            cells = [cell(column, row[column], theirs.get(column)) for column in columns]
            print(f"   ``{row['method']}``, {', '.join(cells)}".rstrip(), flush=True)


def rerun(name, args):
    run = table1 if name == "table1" else partial(table2, args.means)
    by_tail = defaultdict(dict)
    for method in args.methods or METHODS:
        tail, options = METHODS[method]
        by_tail[tail][method] = options
    tables = []
    for tail, methods in by_tail.items():
        file = args.checkpoints and args.checkpoints / f"{name}-{'-'.join(methods)}.jsonl"
        study = run(args.n, methods=methods, tail=tail, n_jobs=args.jobs, checkpoint=file)
        tables.append(study.table)
    extras = {
        "table1": [*STATISTICS, "false_positive_rate", "coverage"],
        "table2": [*STATISTICS, "full", "half_difference", "detection_rate"],
    }
    print_rows(name, pd.concat(tables), extras[name])


def backends(args):
    print("\n.. method, data, edges, % equal, % within a sample, largest difference in ms\n")
    for method in args.methods or ["bgamm", "bgamm_odds"]:
        both = {backend: {"method": method, "backend": backend} for backend in ("laplace", "pymc")}
        options = {"methods": both, "tail": METHODS[method][0], "n_jobs": args.jobs}
        for data, step, study in [
            ("simulated studies", 0.002, table1(args.n, n_null=0, **options)),
            ("halves of the MEG data", 0.005, table2(args.means, -(-args.n // 2), **options)),
        ]:
            laplace, pymc = (
                study.estimates.loc[study.estimates["method"] == backend, list(EDGES)].to_numpy()
                for backend in both
            )
            apart = np.abs(laplace - pymc).ravel()
            shares = ", ".join(f"{100 * np.mean(apart < step * n):.0f}" for n in (0.5, 1.5))
            row = f"{len(laplace)} {data}, {apart.size}, {shares}, {1e3 * apart.max():.0f}"
            print(f"   ``{method}``, {row}", flush=True)


def pooled(args):
    """Count every cluster's edges against the paper's truth, with |mean error| as the RMSE."""
    names = args.methods or ["holm", "fdr_by", "fdr_bh", "uncorrected"]
    found = defaultdict(list)
    for seed in range(args.n):
        data = bg.from_array(*simulate_trials(rng=seed), conditions=["a", "b"])
        for name in names:
            result = bg.estimate_onset(data, contrast=("b", "a"), method=name, verbose="error")
            found[name].append(result.clusters)
    rows = []
    for name in names:
        for edge, truth in zip(EDGES, (0.160, 0.342), strict=True):
            errors = pd.concat(found[name])[edge] - truth
            mad = 1.4826 * (errors - errors.median()).abs().median()
            values = errors.median(), errors.abs().median(), abs(errors.mean()), errors.var(), mad
            rows.append((name, edge, *values))
    print_rows("table1", pd.DataFrame(rows, columns=["method", "edge", *STATISTICS]), STATISTICS)


if __name__ == "__main__":
    checks = {"backends": backends, "pooled": pooled}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="+", choices=[*PUBLISHED, *checks])
    parser.add_argument("--methods", nargs="+", choices=list(METHODS))
    parser.add_argument("-n", type=int, default=1000, help="studies or splits")
    parser.add_argument("--jobs", type=int)
    parser.add_argument("--checkpoints", type=Path, help="a folder from which to resume")
    arguments = recordings.parse_args(parser)
    if {"table2", "backends"} & set(arguments.parts):
        arguments.means = recordings.meg_decoding()
    mne.set_log_level("info")
    for part in arguments.parts:
        checks.get(part, partial(rerun, part))(arguments)
