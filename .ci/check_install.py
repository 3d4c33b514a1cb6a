"""Check that each kind of distribution installs into a fresh environment and does the main job.

    python .ci/check_install.py 3.11 3.13     # versions, or paths of interpreters
    python .ci/check_install.py --lowest 3.11 # the dependency floors, with the tests

It needs uv and git, and checks what is committed. Nothing runs inside the checkout, and the job
runs with no compiler on PATH.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]
UV = shutil.which("uv", path=Path(sys.executable).parent) or "uv"
BIN = "Scripts" if os.name == "nt" else "bin"

MAIN_JOB = """
import importlib.metadata, importlib.resources, shutil, sys, warnings
import mne_bgamm as bg

warnings.filterwarnings("error", category=DeprecationWarning, module="mne_bgamm")
assert not any(map(shutil.which, ["g++", "gcc", "c++", "cc", "clang++", "cl"]))
assert bg.__file__.startswith(sys.prefix), bg.__file__
assert importlib.resources.files(bg).joinpath("py.typed").is_file()

group = bg.simulate_epochs(rng=0)
for method in ("bgamm", "bgamm_odds"):
    result = bg.estimate_onset(
        group, contrast=("effect", "control"), method=method, rng=0, verbose=False
    )
    assert abs(result.onset - 0.16) < 0.02 and result.idata is not None, result
    result.plot(show=False).savefig(f"{method}.png")
    result.save(f"{method}.h5")
    assert bg.read_onset(f"{method}.h5").describe() == result.describe()
model = bg.model_latency(group, "1", contrast=("effect", "control"), rng=0, verbose=False)
model.save("model.h5")
assert bg.read_result("model.h5").idata.posterior["delay"].sel(subject="0").size, model
group[0].save("sub-epo.fif", verbose=False)
print("passed: Python", sys.version.split()[0], "PyMC", importlib.metadata.version("pymc"))
"""
COMMAND = ["sub-epo.fif", "--contrast", "effect", "control", "--method", "max_t"]


def run(*command, **options):
    """Run a command, and stop if it fails."""
    subprocess.run([str(part) for part in command], check=True, **options)


def install(python, folder, *arguments):
    """Make an environment in a new folder, and return the folder of its programs."""
    run(UV, "venv", "--quiet", "--no-python-downloads", "--python", python, folder / "venv")
    run(UV, "pip", "install", "--quiet", "--python", folder / "venv", *arguments, cwd=folder)
    return folder / "venv" / BIN


def do_main_job(programs, folder):
    """Run the models and the command, with only the environment's programs on PATH."""
    env = {**os.environ, "PATH": str(programs), "MPLBACKEND": "Agg"}
    env["PYTENSOR_FLAGS"] = f"base_compiledir={folder / 'pytensor'}"
    run(programs / "python", "-I", "-c", MAIN_JOB, cwd=folder, env=env)
    run(programs / "mne-bgamm", *COMMAND, cwd=folder, env=env, stdout=subprocess.DEVNULL)


def check_distributions(pythons, source, scratch):
    """Install the wheel, the sdist and the git URL under each Python."""
    run(UV, "build", "--quiet", "--python", sys.executable, "--out-dir", scratch / "dist", source)
    (wheel,), (sdist,) = scratch.glob("dist/*.whl"), scratch.glob("dist/*.tar.gz")
    kinds = {"wheel": wheel, "sdist": sdist, "git": f"mne-bgamm @ git+{source.as_uri()}"}
    for python in pythons:
        for kind, requirement in kinds.items():
            print(f"== {kind}, {python}", flush=True)
            with tempfile.TemporaryDirectory(dir=scratch) as name:
                do_main_job(install(python, Path(name), requirement), Path(name))


def check_floors(python, source, scratch, tests):
    """Install the oldest allowed dependencies, and run the main job and the tests on them."""
    floors = ["--resolution", "lowest-direct", "--requirements", source / "pyproject.toml"]
    programs = install(python, scratch, *floors, source)
    # The test tools have no floors. They leave what is installed as it is.
    run(UV, "pip", "install", "--quiet", "--python", scratch / "venv", f"{source}[test]")
    run(UV, "pip", "list", "--python", scratch / "venv")
    do_main_job(programs, scratch)
    run(programs / "pytest", "-q", *tests, cwd=source)


def main():
    """Run the check that the command line asks for."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("pythons", nargs="+", help="versions, or paths of interpreters")
    parser.add_argument("--lowest", action="store_true", help="check the dependency floors")
    parser.add_argument("--tests", nargs="+", default=[], help="with --lowest, only these tests")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name).resolve()
        source = scratch / "source"
        run("git", "clone", "--quiet", CHECKOUT, source)
        if options.lowest:
            check_floors(options.pythons[0], source, scratch, options.tests)
        else:
            check_distributions(options.pythons, source, scratch)


if __name__ == "__main__":
    main()
