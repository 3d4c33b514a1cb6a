"""What kind of file this is: one that can be read, or another, which it names."""

import re
from pathlib import Path

import pandas as pd

from ..data.columns import person_columns
from . import workbook
from .erplab import holds_erpset
from .matlab import variable_shapes
from .table_text import first_lines

FIF, TFR, EEGLAB, TABLE = "FIF", "time-frequency", "EEGLAB", "table"
ERPLAB, SCORES_MAT, SCORES_TSV = "ERPLAB text", "MATLAB decoding", "decoding table"
ERPSET, FIELDTRIP, ERPLAB_SCORES = "ERPLAB ERPset", "MATLAB", "ERPLAB decoding"
SCORE_COLUMNS = ["cond_1", "cond_2", "time", "mean_crossval_score", "metric"]

_EPOCH = "Cut it into Epochs with MNE, and save those as FIF."
_CSV = "Save the table as CSV."
_UNPACK = "Unpack it first."
_PYTHON = "Load it in Python, and use from_array or from_scores."
_READ = (
    "The files that can be read are FIF Epochs and Evokeds, MNE's tfr.h5, EEGLAB's .set, ERPLAB's "
    ".erp and exports, FieldTrip's .mat, mne-bids-pipeline's decoding scores, and tables."
)
# What it is, what to do about it, its suffixes, and how it starts. The first that fits is named.
_OTHERS = [
    ("an EDF, BDF or GDF recording", _EPOCH, ".edf .bdf .gdf", rb"\xffBIOSEMI|GDF \d"),
    ("part of a BrainVision recording", _EPOCH, ".vhdr .vmrk .ahdr", rb"Brain ?Vision Data Ex"),
    ("a BrainVision or Nihon Kohden recording", _EPOCH, ".eeg", None),
    ("a Neuroscan or ANT recording", _EPOCH, ".cnt", None),
    ("a Neuroscan or ANT average", _CSV, ".avg .avr", None),
    ("a Curry recording", _EPOCH, ".cdt .dap .rs3", None),
    ("an EGI recording", _EPOCH, ".mff .raw", None),
    ("a CTF recording", _EPOCH, ".ds .meg4 .res4", None),
    ("a KIT recording", _EPOCH, ".sqd .con", None),
    ("a SNIRF recording", _EPOCH, ".snirf", None),
    ("an XDF recording", _EPOCH, ".xdf", rb"XDF:"),
    ("an EyeLink recording", _EPOCH, "", rb"SR_RESEARCH|\*\* CONVERTED FROM"),
    ("an NWB file", _PYTHON, ".nwb", None),
    ("the data of an EEGLAB dataset", "Give the .set file beside it.", ".fdt", None),
    ("an EEGLAB study", "Give its .set files.", ".study", None),
    ("an ERPLAB MVPCset", "Export the scores as text.", ".mvpc", None),
    ("an MNE source estimate", "Pass it to estimate_map in Python.", ".stc .w", None),
    ("an MRI image", _READ, ".nii .mgz .mgh", None),
    ("a workbook", "Save it as .xlsx or CSV.", ".xlsb .ods .numbers", rb"\xd0\xcf\x11\xe0"),
    ("a NumPy file", _PYTHON, ".npy .npz", rb"\x93NUMPY"),
    ("a Python pickle", _PYTHON, ".pkl .pickle .joblib", rb"\x80[\x02-\x05]"),
    ("an R data file", _CSV, ".rds .rdata .rda", rb"RD[XA][23]\n"),
    ("an SPSS file", _CSV, ".sav", rb"\$FL[23]"),
    ("a Stata file", _CSV, ".dta", rb"<stata_dta>"),
    ("a Parquet file", _CSV, ".parquet", rb"PAR1"),
    ("an Arrow (Feather) file", _CSV, ".feather .arrow", rb"ARROW1"),
    ("an SQLite database", _CSV, ".sqlite", rb"SQLite format"),
    ("a JSON file", _CSV, ".json", rb'\s*(\[\s*)?\{\s*"'),
    ("an HTML or XML page", _CSV, ".html .htm .xml", rb"(?i:\s*<(\?xml|!doctype|html))"),
    ("a document", _CSV, ".pdf .docx .rtf", rb"%PDF|\{\\rtf"),
    ("an image", _READ, ".png .jpg .jpeg .svg", rb"\x89PNG|\xff\xd8\xff"),
    (
        "an HDF5 file",
        "Open it in Python: a result with read_result, MNE's with read_tfrs or the like.",
        ".h5 .hdf5",
        rb"\x89HDF",
    ),
    ("a MATLAB file", "End its name with .mat, .set or .erp.", "", rb"MATLAB \d"),
    ("a FIF file", "End its name with .fif.", "", rb"\0\0\0\x64\0\0\0\x1f"),
    (
        "a ZIP archive or a workbook",
        "Save the table as CSV or .xlsx, or unpack it.",
        ".zip",
        rb"PK\x03\x04",
    ),
    ("a compressed archive", _UNPACK, ".gz .bz2 .xz .7z .tar", rb"\x1f\x8b|BZh\d|\xfd7zXZ"),
]
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")


def _other_format(path: Path) -> str | None:
    start = b""
    if path.is_file():
        with path.open("rb") as file:
            start = file.read(64)
    suffix = Path(path.name.lower().replace(".nii.gz", ".nii")).suffix
    named = [(what, fix) for what, fix, suffixes, _ in _OTHERS if suffix in suffixes.split()]
    named += [(what, fix) for what, fix, _, mark in _OTHERS if mark and re.match(mark, start)]
    if named:
        return "{}. {}".format(*named[0])
    return None if path.is_file() else "a folder. Give the files in it."


def plain_name(name: str) -> str:
    """Spell a column's name in lower case, with underscores between its words."""
    return "_".join(re.findall(r"[^\W_]+", name.lower()))


def _is_erplab(lines: list[str]) -> bool:
    """Tell ERPLAB's export by its first word, and its closing tab or its four decimals."""
    rows = [[cell.strip(' "').lower() for cell in line.split("\t")] for line in lines]
    top = next((at for at, row in enumerate(rows[:-1]) if row[0] == "time" and row[1:]), None)
    if top is None or {"value", "subject", "trial", "fold"} & set(rows[top]):
        return False
    names, (first, *cells) = rows[top : top + 2]
    numbers = [cell for cell in cells if cell]
    if not numbers or not all(re.fullmatch(r"[-−]?\d[\d.,e+-]*|nan", cell) for cell in numbers):
        return False
    fixed = all(re.fullmatch(r"[-−]?\d+[.,]\d{4}", cell) for cell in (first, *numbers))
    return not names[-1] or (fixed and len(numbers) > 1)


def _is_pipelines(lines: list[str]) -> bool:
    """Tell one participant's table of decoding scores, as mne-bids-pipeline saves it."""
    for line in lines:
        names = [plain_name(cell) for cell in re.split(r"[\t,;|]", line)]
        if set(SCORE_COLUMNS) <= set(names):
            return not person_columns(pd.DataFrame(columns=names))
    return False


def _is_erplabs_scores(lines: list[str]) -> bool:
    """Tell ERPLAB's decoding export by its first word, and the space after each of its tabs."""
    return len(lines) > 1 and all(
        line.startswith("Time\t " if at == 0 else "") and line.count("\t") == line.count("\t ") > 0
        for at, line in enumerate(lines[:2])
    )


def _matlab_format(path: Path) -> str:
    try:
        variables = set(variable_shapes(path))
    except ValueError:  # Its reader will say what is wrong.
        return FIELDTRIP
    if {"scores", "times"} <= variables:
        return SCORES_MAT
    if "EEG" in variables or {"trials", "nbchan"} <= variables:
        return EEGLAB
    return ERPSET if variables == {"ERP"} and holds_erpset(path) else FIELDTRIP


def find_format(path: Path) -> str:
    """Return the kind of a file that can be read, and refuse any other by its name."""
    name = path.name.lower()
    known = {".fif": FIF, ".fif.gz": FIF, ".set": EEGLAB, ".erp": ERPSET}
    known |= {f"{mark}tfr.{suffix}": TFR for mark in "-_+" for suffix in ("h5", "hdf5")}
    known |= dict.fromkeys(workbook.SUFFIXES, TABLE)
    for suffix, kind in known.items():
        if name.endswith(suffix) and path.is_file():
            return kind
    if name.endswith(".mat") and path.is_file():
        return _matlab_format(path)
    if other := _other_format(path):
        raise ValueError(f"{path} is {other}")
    lines = first_lines(path)
    if len(_CONTROL.findall("".join(lines))) > 3:
        raise ValueError(f"{path} is a binary file of an unknown format, not text. {_READ}")
    if _is_pipelines(lines):
        return SCORES_TSV
    if _is_erplabs_scores(lines):
        return ERPLAB_SCORES
    return ERPLAB if _is_erplab(lines) else TABLE
