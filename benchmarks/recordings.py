"""The recordings that some benchmarks read: what each file holds, and where it is published.

    python benchmarks/recordings.py [--recordings FOLDER]

lists them, and says which are in the folder. Benchmarks run on those that are there.
"""

import argparse
import os
import sys
import textwrap
from functools import cache
from pathlib import Path

import mne
import numpy as np
import pandas as pd

VARIABLE = "MNE_BGAMM_RECORDINGS"
EFFECT_LAYOUT = "NumPy arrays: curves (participant, time), and times in s"
RSVP = "Grootswagers et al., results/ in https://github.com/Tijl/RSVP-repetitions-test"

# For each file or folder: what it holds, its layout, and where it is published.
SOURCES = {
    "n170_evokeds": (
        "ERP CORE's N170: 40 participants, 30 channels, 128 Hz, -203 to 992 ms",
        "an -ave.fif file for each participant, with the Evokeds 'face' and 'car' in that order",
        "Kappenman et al. (2021), CC BY; eeg_example_data/ in "
        "https://github.com/pbierwirth/stEEG_decoder. Channel names and condition labels were "
        "inferred when converting it to FIF",
    ),
    "n170_epochs": (
        "single trials of 20 of the N170's participants, at PO7, PO8, P7, P8, Oz and Cz",
        "an -epo.fif file for each participant, with the events 'face' and 'car'",
        "as n170_evokeds",
    ),
    "n170_generalization.npz": (
        "AUC of faces against cars by linear discriminant analysis: 40 participants, to 594 ms",
        "NumPy arrays: scores (participant, training time, testing time), and times in s",
        "not published: computed from the single trials of n170_evokeds' source",
    ),
    "meg_decoding.csv": (
        "MEG decoding: 33 participants, 4 folds, 200 Hz, -200 to 1000 ms",
        "columns participant, cv_fold, time (s) and auc",
        "Nalborczyk et al., code/decoding_results_reshaped.csv in "
        "https://github.com/lnalborczyk/brms_meeg",
    ),
    "lexical_items.npz": (
        "single trials at Fz: 10 participants read the same 426 phrases, 128 Hz, to 297 ms",
        "NumPy arrays: trials (participant, item, time), with NaN where rejected, and times in s",
        "Tremblay (2009), GPL-2; the data set eeg of R's LCFdata",
    ),
    "attention_shifting.csv": (
        "ERPs at O1: 15 participants, 2 x 2 x 2 conditions, 1024 Hz from -200 ms",
        "columns id, visibility ('16ms' or '166ms'), emotion, direction, age and sex, then one for "
        "each sample",
        "Tipura, Renaud and Pegna, attentionshifting_design and attentionshifting_signal in the R "
        "package permuco",
    ),
    "impulsivity.csv": (
        "ERPs at 3 channels: 24 participants, 2 conditions, 500 Hz from 0 ms",
        "columns Channel, Subject, Group and Condition ('Success' or 'Failure'), then one for each "
        "sample",
        "Shen, Lee and Chen (2014), impulsivity in the R package ERP",
    ),
    "effects/auditory.npz": (
        "MEG response to the onset of a sound, in z-scores: 47 participants, 250 Hz, -398.5 to "
        "997.5 ms",
        EFFECT_LAYOUT,
        "Bharadwaj et al., BSD; NeuralData/ in "
        "https://github.com/haribharadwaj/PLOSBiol_ASD_ObjectFormation. Its size and scale fit "
        "ysummary in ERPsummary_zscore_*_OverallOnset.mat; the hemisphere was not recorded",
    ),
    "effects/reward.npz": (
        "reward positivity at FCz, in microvolts: 99 participants, 100 samples, assumed to lie "
        "12 ms apart from -200 ms",
        EFFECT_LAYOUT,
        "Williams et al. (2021), the trials of wins and losses in Data/Training Datasets/ of "
        "https://github.com/chadcwilliams/EEG-GAN_CognitiveScience2023. Which of its files was "
        "averaged was not recorded",
    ),
    "effects/rsvp.npz": (
        "accuracy of decoding 200 images from EEG: 16 participants, 250 Hz, -100 to 596 ms",
        EFFECT_LAYOUT,
        f"{RSVP}. Its peak and its steps of accuracy fit run01, with all 40 repetitions",
    ),
    "effects/rsvp_short.npz": (
        "as effects/rsvp.npz, with a weaker and shorter effect",
        EFFECT_LAYOUT,
        f"{RSVP}. Probably run02, with all 40 repetitions",
    ),
}

# For each real effect: the window and sign of its first main component, the size of a study that
# is drawn from it, and the chance level of scores.
EFFECTS = {
    "attention": ((0.12, 0.22), -1, 11, np.nan),
    "auditory": ((0.05, 0.2), 1, 20, np.nan),
    "meg_decoding": ((0.05, 0.2), 1, 20, 0.5),
    "n170": ((0.1, 0.22), -1, 20, np.nan),
    "n170_decoding": ((0.1, 0.25), 1, 20, 0.5),
    "n170_occipital": ((0.1, 0.22), -1, 20, np.nan),
    "reward": ((0.2, 0.42), 1, 30, np.nan),
    "rsvp": ((0.06, 0.16), 1, 12, 0.005),
    "rsvp_short": ((0.06, 0.16), 1, 12, 0.005),
}


class MissingRecording(SystemExit):
    """Ends a command with a message, unless the command can do without the file."""


def parse_args(parser):
    """Give a command the option --recordings, and parse its arguments."""
    parser.add_argument(
        "--recordings",
        type=Path,
        metavar="FOLDER",
        default=folder(),
        help=f"by default ${VARIABLE}; benchmarks/recordings.py lists its files and their sources",
    )
    arguments = parser.parse_args()
    if arguments.recordings:
        if not arguments.recordings.is_dir():
            parser.error(f"the folder of recordings, {arguments.recordings}, does not exist")
        # Through the environment, so that workers see it too.
        os.environ[VARIABLE] = str(arguments.recordings.resolve())
    return arguments


def folder():
    return Path(name) if (name := os.environ.get(VARIABLE)) else None


def files(name):
    """Return the file of that name, or the FIF files in the folder of that name, if any."""
    if folder() is None:
        return []
    path = folder() / name
    return [path] if path.is_file() else sorted(path.glob("*.fif"))


def describe(name):
    indents = {"initial_indent": "  ", "subsequent_indent": "    ", "break_on_hyphens": False}
    return "\n".join(
        textwrap.fill(f"{label}: {text}.", 100, break_long_words=False, **indents)
        for label, text in zip(("Holds", "Layout", "Source"), SOURCES[name], strict=True)
    )


def require(name):
    """Return the files of a recording, or say how to get them."""
    if found := files(name):
        return found
    where = f"is not in {folder()}" if folder() else "is needed: pass --recordings FOLDER"
    raise MissingRecording(f"{name} {where}\n{describe(name)}")


def can_run(part, read, *arguments):
    """Try to read what a part of a benchmark needs, and say so if it has to be left out."""
    try:
        read(*arguments)
    except MissingRecording as error:
        print(f"Leaving out {part}: {str(error).splitlines()[0]}", file=sys.stderr)
        _describe_once(str(error))
        return False
    return True


@cache
def _describe_once(message):
    print(message.partition("\n")[2], file=sys.stderr)


@cache
def n170():
    """Return face minus car, as (participant, channel, time), with the info and the times."""
    pairs = [mne.read_evokeds(file, verbose="error") for file in require("n170_evokeds")]
    return np.array([a.data - b.data for a, b in pairs]), pairs[0][0].info, pairs[0][0].times


def n170_epochs():
    """Return each participant's Epochs."""
    return [mne.read_epochs(file, verbose="error") for file in require("n170_epochs")]


def meg_decoding():
    """Return the mean AUC over folds, by participant and time."""
    return pd.read_csv(*require("meg_decoding.csv")).pivot_table("auc", "participant", "time")


def attention():
    """Return each participant's effect of visibility, at 1024 Hz from -200 ms."""
    table = pd.read_csv(*require("attention_shifting.csv"))
    means = table.groupby(["visibility", "id"])[list(table.columns[6:])].mean()
    return (means.loc["166ms"] - means.loc["16ms"]).to_numpy()


def impulsivity():
    """Return failure minus success, as (participant, channel, time), at 500 Hz from 0 ms."""
    table = pd.read_csv(*require("impulsivity.csv"))
    means = table.groupby(["Condition", "Subject", "Channel"])[list(table.columns[4:])].mean()
    return (means.loc["Failure"] - means.loc["Success"]).to_numpy().reshape(24, 3, -1)


def effect_curves(name):
    """Return participants' curves of one real effect, and their times."""
    if name in ("n170", "n170_occipital"):
        curves, info, times = n170()
        return curves[:, info.ch_names.index("PO8" if name == "n170" else "Oz")], times
    if name == "n170_decoding":
        saved = np.load(*require("n170_generalization.npz"))
        return saved["scores"].diagonal(axis1=1, axis2=2), saved["times"]
    if name == "meg_decoding":
        table = meg_decoding()
        return table.to_numpy(), table.columns.to_numpy()
    if name == "attention":  # Means of four samples.
        curves = attention()
        n_times = curves.shape[1] // 4
        curves = curves[:, : 4 * n_times].reshape(-1, n_times, 4).mean(axis=2)
        return curves, (4 * np.arange(n_times) + 1.5) / 1024 - 0.2
    saved = np.load(*require(f"effects/{name}.npz"))
    return saved["curves"], saved["times"]


@cache
def effect(name):
    """Return a real effect's curves, times, window, sign, study size n, and chance (or NaN)."""
    curves, times = effect_curves(name)
    about = dict(zip(("window", "sign", "n", "chance"), EFFECTS[name], strict=True))
    return {"curves": np.array(curves, float), "times": times, **about}


@cache
def effect_names():
    """Return the real effects whose recordings are there."""
    if names := [name for name in EFFECTS if can_run(name, effect, name)]:
        return names
    raise MissingRecording("None of the real effects' recordings was found.")


if __name__ == "__main__":
    parse_args(argparse.ArgumentParser(description=__doc__))
    for name in SOURCES:
        print(f"{name} ({'present' if files(name) else 'missing'})\n{describe(name)}\n")
