import numpy as np
from numpy.testing import assert_array_equal
from scipy import ndimage

from mne_bgamm.stats.clusters import label_clusters


def test_a_chain_of_rows_is_labelled_as_an_image_is():
    above = np.random.default_rng(0).random((7, 30)) < 0.5
    chain = np.c_[np.arange(6), np.arange(1, 7)]
    assert_array_equal(label_clusters(above, chain), ndimage.label(above)[0])


def test_signs_and_separate_maps_are_kept_apart():
    signs = np.array([[[1, -1, -1], [1, 0, 1]]] * 2)
    labels = label_clusters(signs, np.array([[0, 1]]))
    assert_array_equal(labels, [[[1, 2, 2], [1, 0, 3]], [[4, 5, 5], [4, 0, 6]]])
