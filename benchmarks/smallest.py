"""Run every benchmark at its smallest size, to show that it still runs. Its figures mean nothing.

python benchmarks/smallest.py [NAME ...]

Those that need recordings read them from the folder in $MNE_BGAMM_RECORDINGS, or are left out.
"""

import io
import os
import runpy
import sys
import time
import traceback
import warnings
from concurrent.futures import ProcessPoolExecutor
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

os.environ["MNE_BGAMM_SMALLEST"] = "1"

HERE = Path(__file__).parent
# The arguments of those that take their size from the command line.
ARGUMENTS = {
    "bayes_factor": "-n 1",
    "designs": "-n 1",
    "formulas": "-n 1",
    "items": "-n 2 --only 16",
    "latency_accuracy": "3",
    "latency_terms": "4",
    "model_checks": "-n 1",
    "onset_ablation": "-n 1 --cases low-passed reward",
    "onset_accuracy": "-n 1 --jobs 1",
    "onset_maps": "-n 2",
    "onset_real": "-n 1",
    "onset_spread": "-n 1 --jobs 1 --sizes 20 --spreads 0.02",
    "paper": "table1 pooled -n 2",
    "published_model": "--no-peers --maps",
    "vector_accuracy": "-n 1 --jobs 1",
}


def run(name):
    """Return a line on how a benchmark went, and whether it failed."""
    import joblib
    from recordings import MissingRecording

    path, said, start = HERE / f"{name}.py", io.StringIO(), time.process_time()
    sys.argv, outcome = [str(path), *ARGUMENTS.get(name, "").split()], "ran"
    try:
        with (
            redirect_stdout(said),
            redirect_stderr(said),
            warnings.catch_warnings(action="ignore"),
            joblib.parallel_config("sequential"),
        ):
            runpy.run_path(str(path), run_name="__main__")
    except MissingRecording:
        outcome = "left out, for want of recordings"
    except (Exception, SystemExit) as error:
        if not isinstance(error, SystemExit) or error.code:
            return f"{name}: FAILED\n{said.getvalue()[-1000:]}{traceback.format_exc()}", True
    return f"{name}: {outcome} ({time.process_time() - start:.0f} s)", False


if __name__ == "__main__":
    names = sys.argv[1:] or sorted({path.stem for path in HERE.glob("*.py")} - {"smallest"})
    failed = False
    with ProcessPoolExecutor(2) as pool:
        for line, bad in pool.map(run, names):
            print(line, flush=True)
            failed |= bad
    sys.exit(failed)
