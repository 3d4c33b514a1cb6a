"""The folder of recordings that some benchmarks take, and where each is published."""

import sys
from pathlib import Path

import mne
import pandas as pd

SOURCES = {
    "meg_decoding.csv": (
        "the MEG decoding of Nalborczyk et al., published as code/decoding_results_reshaped.csv "
        "in https://github.com/lnalborczyk/brms_meeg"
    ),
    "n170_epochs": (
        "a folder with an -epo.fif file of the events 'face' and 'car' for each participant. The "
        "manual uses 20 participants and 6 channels of ERP CORE's N170 (Kappenman et al., 2021), "
        "converted from eeg_example_data in https://github.com/pbierwirth/stEEG_decoder"
    ),
}


def add_folder(parser, name):
    """Give a command the option --recordings."""
    text = f"a folder that holds {name}: {SOURCES[name]}"
    parser.add_argument("--recordings", type=Path, metavar="FOLDER", help=text)


def missing(name):
    return f"This needs --recordings FOLDER, with {name} in it: {SOURCES[name]}."


def meg_decoding(folder):
    """Return the mean AUC over folds, by participant and time."""
    if folder is None or not (folder / "meg_decoding.csv").is_file():
        sys.exit(missing("meg_decoding.csv"))
    return pd.read_csv(folder / "meg_decoding.csv").pivot_table("auc", "participant", "time")


def n170_epochs(folder):
    """Return each participant's Epochs."""
    files = sorted(folder.glob("n170_epochs/*.fif")) if folder else []
    if not files:
        sys.exit(missing("n170_epochs"))
    return [mne.read_epochs(file) for file in files]
