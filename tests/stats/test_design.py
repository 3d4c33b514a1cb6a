import numpy as np
import pytest
from scipy import stats

from mne_bgamm.stats.design import unit_loads
from mne_bgamm.stats.gaps import unit_effect


@pytest.mark.parametrize("scale", [1e-18, 1.0, 1e18])
def test_loads_give_the_slope_of_an_uncentred_predictor_in_any_unit(scale):
    x, y = np.random.default_rng(0).normal(3, 1, (2, 12))
    design, contrast = np.column_stack([np.ones(12), scale * x]), np.array([0.0, 1.0])
    slope = stats.linregress(x, y).slope
    assert scale * unit_loads(design, contrast) @ y == pytest.approx(slope)
    assert scale * unit_effect(y[:, None], design, contrast) == pytest.approx([slope])
