import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

import mne_bgamm as bg

pytestmark = pytest.mark.filterwarnings("ignore:Wavelets")

PAIR = ("face", "car")
WAVELETS = {"method": "morlet", "freqs": [30.0, 40.0], "n_cycles": 1}
OPTIONS = {"picks": "Cz", "fmin": 30, "fmax": 40, "method": "holm"}


def power(epochs):
    return epochs.compute_tfr(**WAVELETS, average=True)


def band(tfrs):
    return np.mean([tfr.data[3].mean(axis=0) for tfr in tfrs], axis=0)


def test_a_pooled_tfr_has_the_tags_that_all_its_parts_have(group):
    group[1].event_id = dict(reversed(group[1].event_id.items()))
    tfrs = [[power(epochs[name]) for name in PAIR] for epochs in group]
    faces, cars = zip(*tfrs, strict=True)
    for contrast in (PAIR, ("face/left,face/right", "car/right,car/left")):
        result = bg.estimate_onset(tfrs, contrast=contrast, **OPTIONS)
        assert_allclose(result.effect, band(faces) - band(cars))
    with pytest.raises(ValueError, match="can't be split"):
        bg.estimate_onset(tfrs, contrast=("face/right", "car/right"), **OPTIONS)
    copied = bg.from_array(np.eye(4)[:2, None], range(4), conditions=["face/left,face/right"])
    with pytest.raises(ValueError, match="can't be split"):
        bg.estimate_onset(copied, contrast="face/right", method="holm")


def test_a_pooled_tfr_beside_a_part_counts_each_trial_once(group):
    for epochs in group:
        epochs.event_id = {"a": 1, "b": 2, "c": 3, "d": 4}
    tfrs = [[power(epochs[["a", "b"]]), power(epochs["a"])] for epochs in group]
    assert_allclose(bg.estimate_onset(tfrs, **OPTIONS).effect, band(pool for pool, _ in tfrs))


def test_the_order_of_a_pools_parts_does_not_matter(group):
    group[1].event_id = dict(reversed(group[1].event_id.items()))
    orders = [["face/left", "face/right"], ["face/right", "face/left"]] * 2
    evokeds = [[e[order].average()] for e, order in zip(group, orders, strict=True)]
    result = bg.estimate_onset(evokeds, contrast=evokeds[0][0].comment, picks="Cz", method="holm")
    assert_allclose(result.effect, mne.grand_average(sum(evokeds, [])).data[3])
