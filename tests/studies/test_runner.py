import json
import os
import signal
import subprocess
import sys
import time
import warnings

import joblib
import mne
import numpy as np
import pandas as pd
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from mne_bgamm.studies import checkpoint
from mne_bgamm.studies.runner import Runner

IDENTITY = {"data": np.arange(3.0), "design": pd.DataFrame({"subject": ["a", "b"]}), "k": 5}


def draws(n_tasks, calls=None, identity=IDENTITY, **options):
    def work(task, rng):
        if calls is not None:
            calls.append(task)
        threads = max(pool["num_threads"] for pool in threadpool_info())
        return {"task": task, "draws": rng.normal(size=2), "threads": threads}

    return Runner("Test", identity, **options).map(work, range(n_tasks))


def test_numbers_depend_on_the_seed_alone():
    with threadpool_limits(2):
        alone = draws(6, rng=1)
        with joblib.parallel_config(backend="threading"):
            assert draws(6, rng=1, n_jobs=3) == alone
    assert [row["task"] for row in alone] == list(range(6))
    assert {row["threads"] for row in alone} == {1}
    assert len({row["draws"][0] for row in alone + draws(6, rng=2)}) == 12
    assert draws(6, rng=1, n_jobs=2) == alone


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("backend", ["sequential", "multiprocessing"])
def test_other_backends_give_the_same_numbers(backend, tmp_path):
    with joblib.parallel_config(backend=backend):
        found = draws(11, rng=1, n_jobs=2, checkpoint=tmp_path / "study.jsonl")
    assert found == draws(11, rng=1)


def test_progress_follows_the_log_level(capsys):
    with mne.use_log_level("info"):
        draws(3)
    assert "3/3" in capsys.readouterr().err
    with mne.use_log_level("warning"):
        draws(3)
    assert not capsys.readouterr().err


def test_a_torn_line_costs_only_its_task(tmp_path):
    file = tmp_path / "study.jsonl"
    first = draws(4, checkpoint=file)
    file.write_bytes(file.read_bytes()[:-9])
    calls = []
    assert draws(6, calls, checkpoint=file)[:4] == first
    draws(6, calls, checkpoint=file)
    assert calls == [3, 4, 5]


def test_foreign_files_are_refused_and_left_alone(tmp_path):
    file = tmp_path / "study.jsonl"
    draws(2, rng=0, checkpoint=file)
    before = file.read_bytes()
    with pytest.raises(ValueError, match="differs in: rng"):
        draws(2, rng=1, checkpoint=file)
    with pytest.raises(ValueError, match="differs in: data, k"):
        draws(2, identity=IDENTITY | {"data": np.arange(3.0) + 1e-9, "k": 6}, checkpoint=file)
    assert file.read_bytes() == before
    file.write_text("my notes")
    with pytest.raises(FileExistsError, match="not a checkpoint"):
        draws(2, checkpoint=file)
    assert file.read_text() == "my notes"


@pytest.fixture
def first_release(tmp_path):
    """A checkpoint as version 0.1.0 wrote it, with settings since changed and a torn last line."""
    identity = {"study": "Test", "version": "0.1.0", "settings": "of that version"}
    digests = {name: checkpoint.fingerprint(value) for name, value in identity.items()}
    lines = [{"format": "mne-bgamm checkpoint 1", "seed": 7, "digests": digests}]
    lines += [{"task": str(task), "value": "old"} for task in range(4)]
    file = tmp_path / "study.jsonl"
    file.write_text("\n".join(map(json.dumps, lines))[:-5])
    return file


def test_another_versions_tasks_are_kept_and_run_again(first_release, monkeypatch):
    before, calls = first_release.read_bytes(), []
    monkeypatch.setattr(checkpoint, "version", lambda _: "7.0")
    with mne.use_log_level("warning"):
        with pytest.warns(RuntimeWarning, match="another version.*run again with 7.0"):
            assert draws(2, calls, checkpoint=first_release) == draws(2, rng=7)
        with warnings.catch_warnings(action="error", category=RuntimeWarning):
            assert draws(3, calls, checkpoint=first_release) == draws(3, rng=7)
        assert calls == [0, 1, 2]
        with pytest.raises(ValueError, match="differs in: k"):
            draws(2, identity=IDENTITY | {"k": 6}, checkpoint=first_release)

        monkeypatch.setattr(checkpoint, "version", lambda _: "8.0")
        with pytest.warns(RuntimeWarning, match="another version"):
            draws(4, calls, checkpoint=first_release)
        monkeypatch.setattr(checkpoint, "version", lambda _: "7.0")
        draws(4, calls, checkpoint=first_release)
    assert calls == [0, 1, 2, 0, 1, 2, 3, 3]
    assert first_release.read_bytes().startswith(before)


def test_another_versions_file_must_be_of_this_kind_and_seed(first_release, monkeypatch):
    before = first_release.read_bytes()
    monkeypatch.setattr(checkpoint, "version", lambda _: "7.0")
    with pytest.raises(ValueError, match="differs in: study, rng"):
        Runner("Other", IDENTITY, rng=8, checkpoint=first_release)
    assert first_release.read_bytes() == before


STALLING = """
import sys, time
import numpy as np, pandas as pd
from mne_bgamm.studies.runner import Runner

def work(task, rng):
    time.sleep(600 * (task == 2))
    return {"task": task, "draws": rng.normal(size=2), "threads": 1}

identity = {"data": np.arange(3.0), "design": pd.DataFrame({"subject": ["a", "b"]}), "k": 5}
Runner("Test", identity, rng=3, n_jobs=2, checkpoint=sys.argv[1]).map(work, range(6))
"""


@pytest.mark.skipif(os.name != "posix", reason="kills a process group")
def test_a_killed_study_keeps_tasks_that_finished_out_of_order(tmp_path):
    file = tmp_path / "study.jsonl"
    child = subprocess.Popen([sys.executable, "-c", STALLING, file], start_new_session=True)
    try:
        deadline = time.monotonic() + 180
        while not (file.exists() and file.read_bytes().count(b"\n") == 6):
            assert child.poll() is None and time.monotonic() < deadline
            time.sleep(0.05)
    finally:
        os.killpg(child.pid, signal.SIGKILL)
        child.wait()
    calls = []
    assert draws(6, calls, rng=3, checkpoint=file) == draws(6, rng=3)
    assert calls == [2]
