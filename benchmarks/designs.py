"""Covariates, field strength and the simultaneous band, on the real noise of the N170 data.

python benchmarks/designs.py [covariates] [fields] [bands] [-n 200] [--only TEXT]
    [--recordings FOLDER]

Prints the rows of the manual's tables, in per cent and ms. The default method uses Laplace.
"""

import argparse
from functools import cache, partial

import mne
import numpy as np
import pandas as pd
from onset_accuracy import covers, estimate
from onset_cases import edges, effects
from recordings import n170, n170_epochs, parse_args

import mne_bgamm as bg

WINDOW, CONFOUNDED_WINDOW = (0.25, 0.45), (0.05, 0.25)
PAIR, LEVELS = ("a", "b"), ("a", "b", "c")


@cache
def times():
    return n170()[2]


@cache
def bump(window=WINDOW):
    return effects(times(), "half sine", window, [0])[0]


def participant_noise(rng, n, symmetric=True):
    """Return face minus car less its mean, at a random channel, with an SD of 1.

    Without random signs, people are drawn with replacement, so that the noise keeps its skew. As
    twins would then pass for a lack of noise, a tenth of each curve is someone else's.
    """
    curves = n170()[0][:, rng.integers(30)]
    curves = (curves - curves.mean(axis=0)) / curves.std(axis=0).mean()
    if not symmetric:
        return np.tensordot([0.995, 0.1], curves[rng.choice(len(curves), (2, n))], 1)
    return curves[rng.choice(len(curves), n, replace=False)] * rng.choice([-1, 1], (n, 1))


@cache
def face_trials():
    """Return each participant's baseline-corrected trials less their mean, that mean, and Info."""
    group = [epochs["face"].apply_baseline((None, 0)) for epochs in n170_epochs()]
    trials = [epochs.get_data() for epochs in group]
    return [x - x.mean(axis=0) for x in trials], [x.mean(axis=0) for x in trials], group[0].info


def trial_noise(rng, person, n):
    """Return some of a participant's trials, with random signs."""
    trials = face_trials()[0][person]
    return trials[rng.permutation(len(trials))[:n]] * rng.choice([-1, 1], (n, 1, 1))


def people(rng, n, n_trials):
    enough = [i for i, trials in enumerate(face_trials()[0]) if len(trials) >= n_trials]
    return rng.permutation(enough)[:n]


# A case maps a generator and a height to the arguments of estimate_onset. Its true effect is
# height * bump(), in a unit of the case's choice.


def between(rng, height, sizes, slope=False, aged=True, noise=participant_noise):
    """Age goes with the contrast, and adds a response of two SDs of the noise for each of its."""
    n = sum(sizes)
    x = rng.standard_normal(n) if slope else np.repeat([1.0, 0.0], sizes)
    age = rng.standard_normal(n) * (0.75**0.5 if slope else 1) + (0.5 if slope else 1.2) * x
    curves = noise(rng, n) + height * np.outer(x, bump())
    curves += aged * 2 * np.outer(age, bump(CONFOUNDED_WINDOW))
    groups = None if slope else np.repeat(PAIR, sizes)
    data = bg.from_array(curves, times(), groups=groups, predictors={"x": x, "age": age})
    return {
        "data": data,
        "contrast": "x" if slope else PAIR,
        "covariates": ["age"] if aged else None,
    }


def within(rng, height, n, aged=False, noise=participant_noise, gains=False):
    age = rng.standard_normal(n)
    heights = height * (rng.gamma(1 / 0.81, 0.81, n) if gains else np.ones(n))
    curves = noise(rng, n) + np.outer(heights, bump())
    data = bg.from_array(curves, times(), predictors={"age": age})
    return {"data": data, "covariates": ["age"] if aged else None}


def as_epochs(trials, counts, info, metadata=None):
    code = np.repeat(np.arange(len(counts)), counts)
    events, ids = (
        np.c_[np.arange(len(code)), 0 * code, code],
        {PAIR[i]: i for i in range(len(counts))},
    )
    return mne.EpochsArray(trials, info, events, times()[0], ids, metadata=metadata)


def by_trial(rng, height, n, aged=True):
    """Reaction times are 1.2 SD longer in one condition, and add a response of one SD per SD."""
    info, group = mne.create_info(1, face_trials()[2]["sfreq"], "eeg"), []
    for person in people(rng, n, 60):
        trials, x = trial_noise(rng, person, 60)[:, rng.integers(6)], np.repeat([1.0, 0.0], 30)
        rt = rng.standard_normal(60) + 1.2 * x
        trials = trials / trials.std() + height * np.outer(x, bump())
        trials += aged * rng.normal(1, 0.3) * np.outer(rt, bump(CONFOUNDED_WINDOW))
        group.append(as_epochs(trials[:, None], (30, 30), info, pd.DataFrame({"rt": rt})))
    return {"data": group, "contrast": PAIR, "covariates": ["rt"] if aged else None}


def one_average(rng, height):
    trials = trial_noise(rng, people(rng, 1, 60)[0], 60)[:, rng.integers(6)]
    curve = trials.mean(axis=0) / trials.std() * 60**0.5 + height * bump()
    return {"data": bg.from_array(curve[None], times())}


def levels(rng, height, paired):
    """Give the means of three levels an SD of the height."""
    curves = participant_noise(rng, 39).reshape(13, 3, -1) + height * np.outer([-1, 0, 1], bump())
    if paired:
        return {"data": bg.from_array(curves, times(), conditions=LEVELS), "contrast": LEVELS}
    data = bg.from_array(curves.reshape(39, -1), times(), groups=LEVELS * 13)
    return {"data": data, "contrast": LEVELS}


def field(rng, height, counts, n, averaged, combine="gfp", on_response=False):
    """Plant a field of each participant's own, in SDs of the noise of an average of 30 trials.

    With two conditions, both also hold the participant's real response. That is left out of the
    planted window unless ``on_response``, which makes the planted field a rise of its gain.
    """
    (_, responses, info), group = face_trials(), []
    for person in people(rng, n, sum(counts)):
        trials, response = trial_noise(rng, person, sum(counts)), responses[person]
        centred = trials - (combine == "gfp") * trials.mean(axis=1, keepdims=True)
        size, shape = centred.std() / 30**0.5, rng.standard_normal((6, 1))
        if on_response:
            shape, trials = response, trials + response
        shape = shape - (combine == "gfp") * shape.mean(axis=0)
        trials[: counts[0]] += height * size * shape / np.sqrt(np.mean(shape**2, axis=0)) * bump()
        epochs = as_epochs(trials, counts, info)
        group.append(epochs.average(by_event_type=True) if averaged else epochs)
    return {"data": group, "contrast": PAIR if len(counts) > 1 else "a", "combine": combine}


def draw(case, seed, height):
    return case(np.random.default_rng([seed, height > 0]), height)


def fit(study, seed, **options):
    arguments = study | options
    if "method" not in arguments:
        arguments["backend"] = "laplace"
    return estimate(arguments.pop("data"), arguments.pop("contrast", None), seed, **arguments)


def onset_study(case, seed, height):
    study = draw(case, seed, 0)
    null = fit(study, seed)
    row = {"false": np.isfinite(null.onset)}
    if null.about.units != "average":
        peer = fit(study, seed, method="cluster_mass", n_permutations=1024)
        row["false of cluster_mass"] = np.isfinite(peer.onset)
    if null.about.covariates and seed % 10 == 0:
        row["false unadjusted"] = np.isfinite(fit(study, seed, covariates=None).onset)
    if seed % 2:  # A rate of 5 % needs more studies than the rest.
        return row
    result, truth = fit(draw(case, seed, height), seed), edges(times(), "half sine", WINDOW)[0]
    row["found"] = np.isfinite(result.onset)
    if row["found"]:
        row["covered"] = covers(result.onset_interval, truth)
        row["delay (ms)"] = 1e3 * (result.onset - truth)
    return row


def band_study(case, seed, height):
    """Take the band from the fastest method that applies: it is the same for all."""
    options = {} if case is one_average else {"method": "uncorrected"}
    lower, upper = fit(draw(case, seed, height), seed, **options).effect_band
    truth = height * bump()
    return {"covered": ((lower <= truth) & (truth <= upper)).all()}


SKEWED = partial(participant_noise, symmetric=False)
# Each row has its case, and the height at which coverage is measured.
COVARIATES = {
    "Groups of 20 + 20": (partial(between, sizes=(20, 20)), 3),
    "Groups of 12 + 28": (partial(between, sizes=(12, 28)), 3),
    "Groups of 6 + 6": (partial(between, sizes=(6, 6)), 6),
    "A slope over 40": (partial(between, sizes=(40,), slope=True), 1.5),
    "Within 30, with an unrelated covariate": (partial(within, n=30, aged=True), 1.5),
    "Per trial, in a group": (partial(by_trial, n=20), 0.6),
    "Per trial, in one participant": (partial(by_trial, n=1), 2.5),
}
CONTRASTS = {
    "30 against 30 trials, RMS": {"counts": (30, 30), "combine": "rms"},
    "30 against 30, on a response": {"counts": (30, 30), "on_response": True},
    "15 against 45, on a response": {"counts": (15, 45), "on_response": True},
    "Against the baseline": {"counts": (30,)},
}
FIELDS = {
    f"{who}: {name}": (partial(field, n=n, averaged=averaged, **options), 2 if n > 1 else 6)
    for who, n, averaged in [
        ("A group's Epochs", 20, False),
        ("A group's Evokeds", 20, True),
        ("One participant's Epochs", 1, False),
        ("One participant's Evokeds", 1, True),
    ]
    for name, options in CONTRASTS.items()
}
BANDS = {
    **{f"{n} participants": (partial(within, n=n), 1) for n in (5, 10, 30)},
    **{f"{n}, skewed noise": (partial(within, n=n, noise=SKEWED), 1) for n in (10, 30)},
    **{f"{n}, skewed heights": (partial(within, n=n, gains=True), 2) for n in (10, 30)},
    "Groups of 6 + 6": (partial(between, sizes=(6, 6), aged=False), 1),
    "Groups of 8 + 28, the smaller twice as noisy": (
        partial(
            between,
            sizes=(8, 28),
            aged=False,
            noise=lambda rng, n: participant_noise(rng, n) * np.repeat([2, 1], (8, 28))[:, None],
        ),
        1,
    ),
    "Groups of 12 + 12, with a covariate": (partial(between, sizes=(12, 12)), 1),
    "A slope over 20": (partial(between, sizes=(20,), slope=True, aged=False), 1),
    "A slope over 20, with a covariate": (partial(between, sizes=(20,), slope=True), 1),
    "One participant's trials, with a covariate": (partial(by_trial, n=1), 1),
    "One average": (one_average, 1),
    "Three conditions of 13": (partial(levels, paired=True), 2),
    "Three groups of 13": (partial(levels, paired=False), 2),
}
TABLES = {
    "covariates": (onset_study, COVARIATES),
    "fields": (onset_study, FIELDS),
    "bands": (band_study, BANDS),
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", default=list(TABLES))
    parser.add_argument("-n", type=int, default=200, help="studies for each row")
    parser.add_argument("--only", default="", help="run the rows whose names hold this text")
    args = parse_args(parser)
    mne.set_log_level("error")
    for table in args.tables:
        study, cases = TABLES[table]
        for name, (case, height) in cases.items():
            if args.only in name:
                rows = pd.DataFrame([study(case, seed, height) for seed in range(args.n)])
                cells = [
                    f"{column} {mean if 'ms' in column else 100 * mean:.1f}"
                    for column, mean in rows.astype(float).mean().items()
                ]
                print(f"{name}: {', '.join(cells)}", flush=True)


if __name__ == "__main__":
    main()
