import sys

import mne
import numpy as np
import pytest
from mne.io.constants import FIFF
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

import mne_bgamm as bg
from mne_bgamm.prepare import read_data


def edges(matrix):
    return sorted(np.column_stack(sparse.triu(matrix, 1).nonzero()).tolist())


def placed(names, kind, positions):
    info = mne.create_info(names, 100.0, kind)
    for channel, position in zip(info["chs"], positions, strict=True):
        channel["loc"][:3] = position
    return info


def found(info, **options):
    evoked = mne.EvokedArray(np.ones((info["nchan"], 5)), info)
    return sorted(read_data(evoked, as_map=True, **options).courses.rows.edges.tolist())


@pytest.fixture(scope="module")
def cap():
    montage = mne.channels.make_standard_montage("biosemi32")
    return mne.create_info(montage.ch_names, 100.0, "eeg").set_montage(montage)


def test_csd_has_the_neighbours_of_its_electrodes(cap):
    evoked = mne.EvokedArray(np.ones((32, 5)), cap)
    csd = mne.preprocessing.compute_current_source_density(evoked)
    assert found(csd.info) == edges(mne.channels.find_ch_adjacency(cap, "eeg")[0])


def test_4d_sensors_that_mne_renamed():
    points = np.random.default_rng(0).normal(size=(248, 3))
    points[:, 2] = np.abs(points[:, 2])
    points *= 0.1 / np.linalg.norm(points, axis=1, keepdims=True)
    info = placed([f"MEG {number:03}" for number in range(1, 249)], "mag", points)
    for channel in info["chs"]:
        channel["coil_type"] = FIFF.FIFFV_COIL_MAGNES_MAG
    expected = mne.channels.find_ch_adjacency(placed(248, "eeg", points), "eeg")[0]
    assert found(info) == edges(expected)


@pytest.mark.parametrize("kind", ["seeg", "dbs"])
def test_contacts_are_neighbours_along_their_shaft(kind):
    shafts = [(0.01 + 0.0035 * n, 0, 0) for n in range(4)]
    shafts += [(0.01 + 0.005 * n, 0.02, 0) for n in range(3)]
    info = placed(7, kind, shafts)
    assert found(info) == [[0, 1], [1, 2], [2, 3], [4, 5], [5, 6]]
    assert found(info, picks=["0", "1", "3"]) == [[0, 1]]


def test_a_grid_on_the_cortex():
    grid = np.indices((3, 4)).reshape(2, -1).T
    info = placed(12, "ecog", np.c_[0.01 * grid, np.full(12, 0.05)])
    assert found(info) == edges(np.abs(grid[:, None] - grid).max(axis=2) == 1)


def test_fnirs_patches_stay_apart_and_a_short_channel_splits_none():
    names = [f"{pair} hbo" for pair in ("S1_D1", "S1_D2", "S1_D9", "S2_D3", "S2_D4")]
    x = [-0.075, -0.045, -0.06, 0.045, 0.075]
    info = placed(names, "hbo", [(each, 0, 0.08) for each in x])
    assert found(info) == [[0, 1], [0, 2], [1, 2], [3, 4]]


def test_two_electrodes_make_no_triangle(cap):
    assert found(mne.pick_info(cap, [0, 1])) == [[0, 1]]


def test_only_clusters_ask_for_positions(tmp_path):
    data = np.random.default_rng(0).standard_normal((8, 3, 20))
    evokeds = [mne.EvokedArray(own, mne.create_info(3, 100.0, "eeg"), -0.05) for own in data]
    for method in ("max_t", "bgamm"):
        result = bg.estimate_map(evokeds, method=method, rng=0)
        assert_allclose(result.effect, data.mean(axis=0))
    result.save(tmp_path / "map.h5")
    assert "set_montage" in bg.read_result(tmp_path / "map.h5").rows.unknown_neighbours
    for method in ("cluster_mass", "tfce"):
        with pytest.raises(ValueError, match="set_montage, or pass adjacency="):
            bg.estimate_map(evokeds, method=method)


@pytest.fixture(scope="module")
def grid():
    return mne.setup_volume_source_space(pos=25.0, sphere=(0, 0, 0, 0.07), verbose="error")


def estimates(kind, spaces):
    vertices = [space["vertno"] for space in spaces]
    data = np.random.default_rng(0).standard_normal((6, sum(map(len, vertices)), 8))
    return [kind(own, vertices, -0.02, 0.01) for own in data]


def test_volumes_have_mnes_neighbours_without_scikit_learn(grid, tmp_path, monkeypatch):
    volume = grid.copy()
    volume[0]["type"] = "vol"
    expected = edges(mne.spatial_src_adjacency(volume))
    grid.save(tmp_path / "grid-src.fif")
    monkeypatch.setitem(sys.modules, "sklearn.feature_extraction", None)
    for src in (volume, grid, mne.read_source_spaces(tmp_path / "grid-src.fif")):
        rows = read_data(estimates(mne.VolSourceEstimate, src)[0], adjacency=False).courses.rows
        assert not len(rows.edges)
        result = bg.estimate_map(estimates(mne.VolSourceEstimate, src), src=src, method="holm")
        assert sorted(result.rows.edges.tolist()) == expected


def test_a_mixed_space_joins_nothing_across_its_parts(grid):
    strip = np.array([[0, 1, 2], [1, 2, 3]])
    sides = [
        {"type": "surf", "id": side, "rr": np.eye(4, 3), "use_tris": strip, "vertno": np.arange(4)}
        for side in (101, 102)
    ]
    volume = {**grid[0], "type": "vol"}
    src = mne.SourceSpaces([*sides, volume])
    stcs = estimates(mne.MixedSourceEstimate, src)
    result = bg.estimate_map(stcs, src=src, method="cluster_mass", alpha=0.1)
    parts = [mne.spatial_src_adjacency(mne.SourceSpaces(part)) for part in (sides, [volume])]
    assert sorted(result.rows.edges.tolist()) == edges(sparse.block_diag(parts))
    assert_array_equal(result.to_stc().vertices[2], volume["vertno"])


def test_scattered_sources_name_adjacency_only_for_clusters():
    points = np.random.default_rng(0).normal(0, 0.02, (9, 3))
    src = mne.setup_volume_source_space(pos={"rr": points, "nn": points}, verbose="error")
    stcs = estimates(mne.VolSourceEstimate, src)
    for given in (src, None):
        assert bg.estimate_map(stcs, src=given, method="holm").mask.shape == (9, 8)
        with pytest.raises(ValueError, match="adjacency="):
            bg.estimate_map(stcs, src=given, method="tfce")
