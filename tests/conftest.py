import os
import runpy
from pathlib import Path
from types import SimpleNamespace

os.environ.setdefault("MPLBACKEND", "Agg")

import mne  # noqa: E402
import pytest  # noqa: E402
from hypothesis import settings  # noqa: E402
from threadpoolctl import threadpool_limits  # noqa: E402

settings.register_profile("quick", max_examples=20, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session", autouse=True)
def one_blas_thread():
    with threadpool_limits(1):
        yield


@pytest.fixture(autouse=True)
def close_figures():
    yield
    import matplotlib.pyplot as plt

    plt.close("all")


@pytest.fixture(scope="session")
def reference():
    """The seeded inputs that other programs were run on. Their numbers are in ``.HERE``."""
    return SimpleNamespace(**runpy.run_path(str(Path(__file__).parent / "reference" / "make.py")))


@pytest.fixture(scope="session")
def shared():
    """The folder of real recordings, and other programs' outputs on them, beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "data").is_dir():
        stop = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        stop("needs the recordings in ../shared")
    return folder


@pytest.fixture(scope="session")
def n170_evokeds(shared):
    """A [face, car] list of Evokeds for each of 40 participants. Don't modify."""
    files = sorted((shared / "data" / "n170_evokeds").glob("*.fif"))
    return [mne.read_evokeds(file, verbose="error") for file in files]


@pytest.fixture(scope="session")
def n170_epochs(shared):
    """The Epochs of 20 participants. Don't modify."""
    files = sorted((shared / "data" / "n170_epochs").glob("*.fif"))
    return [mne.read_epochs(file, verbose="error") for file in files]
