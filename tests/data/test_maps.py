import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

import mne_bgamm as bg
from mne_bgamm.data.contrasts import apply_contrast
from mne_bgamm.prepare import prepare_sample, read_data

PAIR = ("face", "car")


def pairs(matrix, names):
    rows, columns = sparse.triu(matrix, 1).nonzero()
    return {frozenset((names[a], names[b])) for a, b in zip(rows, columns, strict=True)}


def neighbours(rows):
    return {frozenset(pair) for pair in rows.labels[rows.edges].tolist()}


def test_channels_are_matched_by_name_with_mnes_neighbours(evokeds):
    expected = [face.data - car.data for face, car in evokeds]
    evokeds[2][0].reorder_channels(evokeds[2][0].ch_names[::-1])
    sample = prepare_sample(evokeds, contrast=PAIR, as_map=True)
    info, rows = evokeds[0][0].info, sample.source.rows
    assert_allclose(sample.values, expected)
    assert neighbours(rows) == pairs(*mne.channels.find_ch_adjacency(info, "eeg"))
    assert_allclose(rows.positions, [channel["loc"][:3] for channel in info["chs"]])


def test_meg_takes_the_neighbours_of_its_template():
    matrix, names = mne.channels.read_ch_adjacency("neuromag306mag")
    info = mne.create_info([name.replace("MEG", "MEG ") for name in names[::-3]], 100.0, "mag")
    for number, channel in enumerate(info["chs"]):
        channel["loc"][:3] = [number + 1, 0, 0]
    courses = read_data(mne.EvokedArray(np.ones((info["nchan"], 5)), info), as_map=True).courses
    expected = pairs(matrix, [name.replace("MEG", "MEG ") for name in names])
    assert neighbours(courses.rows) == {pair for pair in expected if pair <= set(info["ch_names"])}
    assert courses.unit == "T"


def test_the_users_adjacency(evokeds):
    chain = sparse.eye_array(5, k=1)
    names = ["Fz", "Cz", "Oz", "PO8", "PO7"]
    by_name = read_data(evokeds, as_map=True, adjacency=(chain, names)).courses.rows
    assert neighbours(by_name) == pairs(chain, names)
    plain = read_data(evokeds, as_map=True, adjacency=chain.toarray().T).courses.rows
    assert plain.edges.tolist() == [[0, 1], [1, 2], [2, 3], [3, 4]]
    with pytest.raises(ValueError, match="there are 5 rows"):
        read_data(evokeds, as_map=True, adjacency=np.eye(4))


def test_bad_and_missing_channels_are_gaps_of_one_participant(group):
    group[0].drop_channels("Cz")
    group[1].info["bads"] = ["Oz"]
    for epochs in group[1:]:
        epochs.drop_channels("Fz")
    with pytest.warns(RuntimeWarning, match="'Cz' for participant '0'.*'Oz'.* participant '1'"):
        sample = prepare_sample(group, contrast=PAIR, as_map=True)
    labels = sample.source.rows.labels
    gaps = [set(labels[np.isnan(own).all(axis=1)]) for own in sample.values]
    assert gaps == [{"Cz"}, {"Oz", "Fz"}, {"Fz"}, {"Fz"}]
    assert sample.source.info["ch_names"] == list(labels)


@pytest.mark.parametrize("contrast", [PAIR, None, "rt", "age", ("old", "new"), ("x", "y")])
def test_reducing_a_group_as_it_is_read_changes_nothing(group, contrast):
    group[0].get_data(copy=False)[:2, 1, 3] = np.nan
    options = {"as_map": True, "groups": list("xxyy")}
    reduced = prepare_sample(group, contrast=contrast, **options)
    whole = apply_contrast(read_data(group, **options).courses, contrast)
    assert len(reduced.source.data) <= 8 < len(whole.source.data)
    assert_allclose(reduced.values, whole.values)
    assert_allclose(reduced.design.matrix, whole.design.matrix)
    assert (reduced.kind, reduced.contrast) == (whole.kind, whole.contrast)


def test_reduced_cells_keep_sd_and_counts(group):
    source = prepare_sample(group, contrast=PAIR, as_map=True).source
    cars = group[1]["car"].get_data()
    assert_allclose(source.sd[3], cars.std(axis=0, ddof=1))
    assert source.counts[3] == len(cars)


@pytest.fixture
def tfrs(group):
    rng = np.random.default_rng(0)
    return [
        mne.time_frequency.EpochsTFRArray(
            e.info,
            rng.random((len(e), 5, 3, len(e.times))),
            e.times,
            np.array([4.0, 8.0, 12.0]),
            events=e.events,
            event_id=e.event_id,
        )
        for e in group
    ]


def test_time_frequency(tfrs):
    averages = {name: [tfr[name].average() for tfr in tfrs] for name in PAIR}
    expected = [(f.data - c.data)[[0, 2]].mean(0) for f, c in zip(*averages.values(), strict=True)]
    for data in (tfrs, averages):
        sample = prepare_sample(data, contrast=PAIR, picks=["PO8", "Oz"])
        assert_allclose(sample.values, expected)
        assert_array_equal(sample.source.rows.labels, [4, 8, 12])
    assert prepare_sample(tfrs[0], contrast=PAIR, picks="PO8").units == "trials"
    with pytest.raises(TypeError, match="use estimate_map"):
        bg.estimate_onset(tfrs, picks="PO8", method="holm")
    tfrs[2].crop(fmax=8)
    with pytest.raises(ValueError, match="frequencies of participant '2'"):
        prepare_sample(tfrs, picks="PO8")


@pytest.fixture
def src():
    """Two hemispheres, each a strip of triangles over five vertices."""
    triangles = np.array([[0, 1, 2], [1, 2, 3], [2, 3, 4]])
    spaces = [
        {"type": "surf", "id": 101 + side, "vertno": np.arange(5), "use_tris": triangles, "nuse": 5}
        | {"rr": np.arange(15.0).reshape(5, 3) + 100 * side}
        for side in range(2)
    ]
    return mne.SourceSpaces(spaces)


def estimates(vertices, count=3):
    data = np.random.default_rng(0).standard_normal((count, sum(map(len, vertices)), 8))
    return [mne.SourceEstimate(own, vertices, -0.02, 0.01, "fsaverage") for own in data]


def test_source_estimates(src):
    stcs = estimates([np.array([0, 1, 4]), np.array([2, 3])])
    sample = prepare_sample(stcs, src=src)
    rows = sample.source.rows
    assert_array_equal(sample.values, [stc.data for stc in stcs])
    assert rows.edges.tolist() == [[0, 1], [3, 4]]
    assert_array_equal(rows.positions[:, 0], [0, 3, 12, 106, 109])
    assert (rows.layout["class"], rows.layout["subject"]) == ("SourceEstimate", "fsaverage")
    with pytest.raises(ValueError, match="participant '3' is on other vertices.*Morph"):
        prepare_sample(stcs + estimates([np.array([0, 1, 3]), np.array([2, 3])], 1), src=src)


def test_label_time_courses():
    X = np.random.default_rng(0).standard_normal((4, 2, 3, 8))
    labels = [mne.Label([number], hemi="lh", name=f"area{number}") for number in range(3)]
    courses = bg.from_array(X, np.arange(8) / 100, conditions=PAIR, labels=labels)
    sample = prepare_sample(courses, contrast=PAIR, adjacency=np.eye(3, k=2))
    assert_allclose(sample.values, X[:, 0] - X[:, 1])
    assert neighbours(sample.source.rows) == {frozenset(["area0", "area2"])}
    assert not len(courses.rows.edges)
