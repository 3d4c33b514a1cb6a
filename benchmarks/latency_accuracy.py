"""Errors and coverage of latencies and delays on real noise, beside the jackknife.

python benchmarks/latency_accuracy.py [n_studies] [--recordings FOLDER]

Errors are in ms, the jackknife's in brackets.
"""

import argparse

import mne
import numpy as np
import recordings
from scipy import stats
from scipy.ndimage import gaussian_filter1d
from timing import finish, report

import mne_bgamm as bg

N170 = {"window": (0.1, 0.22), "sign": -1}
COVERAGE, DELAY = 0.92, 0.016
METHODS = ("bgamm", "jackknife")


def fit(curves, times, method, **options):
    return bg.estimate_latency(
        bg.from_array(curves, times), method=method, backend="laplace", rng=0, **options
    )


def score(value, interval, truth):
    return abs(value - truth), interval[0] <= truth <= interval[1], interval[0] > 0


def compare(groups, times, truth, *, paired=False, measure="shift", **options):
    """Score the default's delay, and the jackknife's at half the peak."""
    rows = []
    for method, what in zip(METHODS, (measure, "rise"), strict=True):
        a, b = (fit(group, times, method, **options) for group in groups)
        if np.isnan(a.latency + b.latency):
            return np.full((2, 3), np.nan)
        found = bg.latency_difference(a, b, measure=what, paired=paired)
        rows.append(score(found.difference, found.interval, truth))
    return rows


def show(name, rows, *, detected=False):
    """Report the coverage against what chance allows, and return both methods' errors."""
    rows = np.array([row for row in rows if not np.isnan(row[0][0])], float)
    (error, covered, found), (peer, peer_covered, peer_found) = np.nanmean(rows, axis=0)
    detail = f"({peer_covered:.2f}) error {1e3 * error:.1f} ({1e3 * peer:.1f})"
    detail += f" detected {found:.2f} ({peer_found:.2f})" if detected else ""
    least = stats.binom.ppf(0.01, len(rows), COVERAGE) / len(rows)
    report(f"{name}: coverage", covered, at_least=round(least, 2), detail=detail)
    return error, peer


def real_effects():
    for name in recordings.effect_names():
        saved = recordings.effect(name)
        curves = saved["curves"] - np.nan_to_num(saved["chance"])
        options = {key: saved[key] for key in ("window", "sign")}
        yield name, curves, saved["times"], saved["n"], options


def exact(curve, times, **options):
    """Read the latency of a known curve."""
    return fit(curve * np.linspace(0.9, 1.1, 9)[:, None], times, "jackknife", **options).latency


def latencies(n_studies, rng):
    """Add participants' deviations, with random signs, to a recording's smoothed mean."""
    for measure in ("rise", "peak", "fall", "area"):
        rows = []
        for _, curves, times, n, options in real_effects():
            mean = gaussian_filter1d(curves.mean(axis=0), 0.004 / (times[1] - times[0]))
            truth = exact(mean, times, measure=measure, **options)
            for _ in range(n_studies // 3):
                noise = rng.permutation(curves - curves.mean(axis=0))[:n]
                study = mean + noise * rng.choice([-1, 1], (n, 1))
                both = (fit(study, times, m, measure=measure, **options) for m in METHODS)
                rows.append([score(each.latency, each.interval, truth) for each in both])
        show(f"{measure}, all recordings", rows)


def halves(n_studies, rng):
    """Random halves of the participants, with one half delayed."""
    errors = []
    for name, curves, times, _, options in real_effects():
        lag, rows = round(DELAY / (times[1] - times[0])), []
        for _ in range(n_studies):
            late, early = np.array_split(rng.permutation(curves), 2)
            groups = late[:, :-lag], early[:, lag:]
            rows.append(compare(groups, times[lag:], times[lag] - times[0], **options))
        errors.append(show(f"delay, {name}", rows, detected=True))
    ours, peer = np.transpose(errors)
    report("delay: mean error / the jackknife's", ours.mean() / peer.mean(), at_most=0.8)
    report("delay: mean of the recordings' ratios", np.mean(ours / peer))


def heights(n_studies, rng):
    """Random halves, one of them at 0.6 of its height: there is no delay."""
    for measure in ("shift", "rise"):
        rows = []
        for _, curves, times, _, options in real_effects():
            for _ in range(n_studies // 3):
                low, high = np.array_split(rng.permutation(curves), 2)
                low = low - 0.4 * curves.mean(axis=0)
                rows.append(compare((low, high), times, 0, measure=measure, **options))
        show(f"heights differ, {measure}", rows)


def read_trials():
    """Return each participant's face and car trials at PO8, and their times."""
    people = recordings.n170_epochs()
    trials = [[each[name].get_data("PO8")[:, 0] for name in ("face", "car")] for each in people]
    return trials, people[0].times


def split_trials(n_studies, rng):
    """Each participant's trials in two random halves, as two conditions, one of them delayed."""
    people, times = read_trials()
    for measure in ("shift", "rise"):
        rows = []
        for _ in range(n_studies):
            means = np.array(
                [
                    [
                        [half.mean(axis=0) for half in np.array_split(rng.permutation(c), 2)]
                        for c in p
                    ]
                    for p in people
                ]
            )
            late, early = (means[:, 0] - means[:, 1]).swapaxes(0, 1)
            groups, truth = (late[:, :-1], early[:, 1:]), times[1] - times[0]
            rows.append(compare(groups, times[1:], truth, paired=True, measure=measure, **N170))
        show(f"paired, 8 ms, {measure}", rows, detected=True)


def one_participant(n_studies, rng):
    """One participant's trial noise around an N170 of twice the group's height."""
    people, times = read_trials()
    shape = 2 * np.mean([face.mean(axis=0) - car.mean(axis=0) for face, car in people], axis=0)
    shape[times < 0.1] = 0
    truth, by_trials, averaged, delays = exact(shape, times, **N170), [], [], []
    for _ in range(n_studies):
        noise = np.vstack([each - each.mean(axis=0) for each in people[rng.integers(len(people))]])
        trials = shape + rng.permutation(noise) * rng.choice([-1, 1], (len(noise), 1))
        trials -= trials[:, times < 0].mean(axis=1, keepdims=True)
        info = mne.create_info(["PO8"], 1 / (times[1] - times[0]), "eeg")
        epochs = mne.EpochsArray(trials[:, None], info, tmin=times[0])
        both = [epochs.estimate_latency(method=m, backend="laplace", **N170) for m in METHODS]
        single = epochs.average().estimate_latency(backend="laplace", **N170)
        by_trials.append([score(each.latency, each.interval, truth) for each in both])
        averaged.append([score(single.latency, single.interval, truth), by_trials[-1][1]])
        late, early = np.array_split(trials, 2)
        delays.append(compare((late[:, :-2], early[:, 2:]), times[2:], times[2] - times[0], **N170))
    show("one participant's trials, rise", by_trials)
    show("their average alone, rise", averaged)
    show("one participant's trials, delay", delays, detected=True)


def participants(n_studies, rng):
    """Known delays with an SD of 10 ms, real heights, and the noise of real trials."""
    people, times = read_trials()
    effects = np.array([face.mean(axis=0) - car.mean(axis=0) for face, car in people])
    shape, near = effects.mean(axis=0), (times > 0.1) & (times < 0.22)
    gains = np.abs(effects[:, near] @ shape[near] / (shape[near] @ shape[near]))
    covered, agreement = [], []
    for _ in range(n_studies):
        delays = rng.normal(0, 0.01, len(people))
        curves = gains[:, None] * [np.interp(times - delay, times, shape) for delay in delays]
        for curve, conditions in zip(curves, people, strict=True):
            curve += sum(rng.choice([-1, 1], len(c)) @ (c - c.mean(0)) / len(c) for c in conditions)
        tables = [fit(curves, times, method, **N170).participants for method in METHODS]
        misses = tables[0]["latency"] - delays
        covered.append(np.mean(np.abs(misses - misses.mean()) <= 1.96 * tables[0]["se"]))
        agreement.append([np.corrcoef(table["latency"], delays)[0, 1] for table in tables])
    ours, peer = np.mean(agreement, axis=0)
    report("participants: within 1.96 SE", np.mean(covered), at_least=0.9)
    report("participants: correlation with the truth", ours, at_least=round(peer, 2))


def main():
    mne.set_log_level("error")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("n_studies", nargs="?", type=int, default=100)
    n_studies = recordings.parse_args(parser).n_studies
    parts = [latencies, halves, heights]
    if recordings.can_run("single trials", recordings.require, "n170_epochs"):
        parts += [split_trials, one_participant, participants]
    for part in parts:
        part(n_studies, np.random.default_rng(0))
    finish()


if __name__ == "__main__":
    main()
