import numpy as np

import mne_bgamm as bg

TIMES = np.arange(-30, 70) / 100


def fit(height, **options):
    noise = 0.02 * np.random.default_rng(0).standard_normal((16, len(TIMES)))
    scores = bg.from_scores(0.5 + noise + height * (TIMES > 0.1), TIMES)
    options = {"method": "bgamm_odds", "backend": "laplace", "k": 10, **options}
    result = bg.estimate_onset(scores, **options)
    return result, any("default ROPE decided" in note for note in result.about.notes)


def test_the_default_rope_of_scores_says_when_it_decided():
    hidden, is_said = fit(0.004)
    assert is_said and fit(0.004, rope=0)[0].mask.sum() > 2 * hidden.mask.sum()
    assert not fit(0.004, rope="baseline")[1]
    assert not fit(0.03)[1]
