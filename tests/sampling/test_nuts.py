import os
import signal
import subprocess
import sys

import numpy as np
import pytest
from scipy import special

from mne_bgamm.sampling.mode import find_mode
from mne_bgamm.sampling.nuts import SamplerSettings, sample_nuts

SHAPES = np.array([2.0, 9.0])
SHORT = SamplerSettings(draws=20, tune=20, chains=2)


def log_gamma(x):
    """The logs of two gamma variables: skewed, so that the Laplace fit alone is wrong."""
    return SHAPES @ x - np.exp(x).sum(), SHAPES - np.exp(x)


def run(log_density, settings, seed=0, **options):
    rng = np.random.default_rng(seed)
    return sample_nuts(log_density, np.zeros(2), None, settings, rng=rng, **options)


@pytest.mark.filterwarnings("error")
def test_draws_have_the_exact_moments_and_names(capfd):
    mode = find_mode(log_gamma, np.zeros(2))
    draws = sample_nuts(
        log_gamma,
        mode.x,
        mode.covariance,
        SamplerSettings(target_accept=0.9),
        rng=np.random.default_rng(0),
        variables=lambda x: {"rate": np.exp(x)},
        dims={"rate": ["side"]},
        coords={"side": ["left", "right"]},
    )
    np.testing.assert_allclose(draws.x.mean(0), special.digamma(SHAPES), atol=0.06)
    np.testing.assert_allclose(draws.x.var(0), special.polygamma(1, SHAPES), rtol=0.15)
    right = draws.idata.posterior["rate"].sel(side="right")
    np.testing.assert_allclose(right, np.exp(draws.x[:, 1]).reshape(4, 1000))
    assert draws.idata.posterior.attrs["inference_library"] == "pymc"
    assert draws.problems == ()
    assert capfd.readouterr() == ("", "")


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_seed_decides_the_draws_and_progress_shows(capfd):
    first = run(log_gamma, SHORT).x
    np.testing.assert_array_equal(first, run(log_gamma, SHORT, progress=True).x)
    assert "".join(capfd.readouterr()).strip()
    assert not np.array_equal(first, run(log_gamma, SHORT, seed=1).x)


def test_each_problem_is_named_with_a_remedy():
    def walled(x):
        return (-0.5 * x @ x if x[0] < 0.2 else -np.inf), -x

    with pytest.warns(RuntimeWarning) as caught:
        draws = run(walled, SHORT)
    text = " ".join(str(warning.message) for warning in caught)
    for words in ("diverged", "target_accept=0.95", "R-hat", "ESS", "draws=40"):
        assert words in text
    assert len(draws.problems) == 3


def test_interrupt_is_not_taken_for_a_finished_run():
    calls = iter(range(10**9))

    def interrupted(x):
        if next(calls) == 1500:
            raise KeyboardInterrupt
        return log_gamma(x)

    with pytest.raises(KeyboardInterrupt):
        run(interrupted, SamplerSettings(tune=20))


@pytest.mark.parametrize(("at", "chains"), [(30, 1), (30, 4), (400, 4)])
def test_ctrl_c_stops_every_chain_at_once(at, chains):
    calls = []

    def interrupted(x):
        calls.append(None)
        if len(calls) == at:
            signal.raise_signal(signal.SIGINT)
        return log_gamma(x)

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            run(interrupted, SamplerSettings(tune=20, chains=chains))
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)
    assert len(calls) == at


@pytest.mark.parametrize(
    "bad", [{"draws": 0}, {"tune": 2.5}, {"chains": True}, {"target_accept": 1}, {"draws": 10**9}]
)
def test_bad_settings_are_refused(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        SamplerSettings(**bad)


UNGUARDED = """
import multiprocessing, sys
multiprocessing.set_start_method("spawn")
import numpy as np
from mne_bgamm.sampling.nuts import SamplerSettings, sample_nuts
assert "pymc" not in sys.modules

def mean():
    settings, rng = SamplerSettings(200, 100, 2), np.random.default_rng(0)
    density = lambda x: (-0.5 * (x - 3) @ (x - 3), 3 - x)
    return sample_nuts(density, np.ones(1), None, settings, rng=rng).x.mean()

from joblib import Parallel, delayed
print(mean(), *Parallel(2)([delayed(mean)()]))
"""


def test_unguarded_script_with_no_compiler_and_a_pool(tmp_path):
    script = tmp_path / "analysis.py"
    script.write_text(UNGUARDED)
    bare = {"PATH": str(tmp_path), "PYTENSOR_FLAGS": f"base_compiledir={tmp_path / 'cache'}"}
    done = subprocess.run(
        [sys.executable, script], env=os.environ | bare, capture_output=True, text=True, timeout=300
    )
    assert done.returncode == 0, done.stderr
    assert "g++" not in done.stderr
    here, in_worker = map(float, done.stdout.split())
    assert here == in_worker == pytest.approx(3, abs=0.3)
