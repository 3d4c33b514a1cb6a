import warnings

import joblib
import mne
import pytest

from mne_bgamm.checks import warn
from mne_bgamm.workers import in_workers


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("backend", ["sequential", "threading", "loky", "multiprocessing"])
def test_warnings_of_workers_obey_the_callers_log_level(backend, capfd):
    def work(a, b):
        warn("Mind this.")
        return a * b

    def caught(level):
        with (
            warnings.catch_warnings(record=True) as seen,
            mne.use_log_level(level),
            joblib.parallel_config(backend=backend),
        ):
            warnings.simplefilter("always")
            assert list(in_workers(work, [(n, n) for n in range(9)], 2)) == [
                n * n for n in range(9)
            ]
        return [(str(w.message), w.filename) for w in seen if w.category is RuntimeWarning]

    assert caught("warning") == [("Mind this.", __file__)]
    assert not caught("error")
    assert "Mind this" not in capfd.readouterr().err
