"""Labels on what MNE itself writes, against MNE's own selections."""

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mne_bgamm as bg
from mne_bgamm.data.comments import DIFFERENCE, GRAND, MEAN, POOL, kind_of
from mne_bgamm.prepare import prepare_sample

pytestmark = pytest.mark.filterwarnings('ignore:converting "nave"')

PAIR = ("face", "car")
LEFT = ("face/left", "car/left")


def sample(data, contrast=None, **options):
    return prepare_sample(data, contrast=contrast, picks="PO8", **options)


def assert_means(got, group, plus, minus=None):
    def mean(epochs, label):
        return (epochs if label is None else epochs[label]).get_data("PO8")[:, 0].mean(axis=0)

    expected = [mean(e, plus) - (mean(e, minus) if minus else 0) for e in group]
    assert_allclose(got.values, expected, atol=1e-12)


def difference(epochs, a, b):
    return mne.combine_evoked([epochs[a].average(), epochs[b].average()], [1, -1])


def renamed(group, event_id):
    for epochs in group:
        epochs.event_id = dict(event_id)
    return group


@pytest.fixture
def saved(tmp_path):
    def write_and_read(evokeds):
        mne.write_evokeds(tmp_path / "x-ave.fif", evokeds, overwrite=True)
        return mne.read_evokeds(tmp_path / "x-ave.fif")

    return write_and_read


def test_comments_are_read_as_mne_writes_them(group):
    face, car, one, other = (group[0][label].average() for label in (*PAIR, *LEFT))
    combine = mne.combine_evoked
    kinds = {
        "": [one],
        POOL: [face, group[0].average()],
        MEAN: [combine([one, other], "equal"), combine([face, car, one], "nave")],
        GRAND: [mne.grand_average([one, other])],
        DIFFERENCE: [
            -one,
            -face,
            *(combine([one, other], w) for w in ([1, -1], [-1, 1], [1, 1], [0.5, -0.5], [2, 3])),
            combine([one, -other], "equal"),
            combine([face, one], [1, -1]),
            combine([combine([one, other], [1, -1]), face], "equal"),
        ],
    }
    for kind, evokeds in kinds.items():
        assert [kind_of(evoked.comment) for evoked in evokeds] == [kind] * len(evokeds)
    assert kind_of("-10dB") == ""


@pytest.mark.parametrize("name", [None, "face/effect"])
def test_a_saved_difference_joins_nothing_and_is_used_by_name(group, saved, name):
    files = []
    for epochs in group:
        extra = difference(epochs, *LEFT)
        extra.comment = name or extra.comment
        files.append(saved([*epochs.average(by_event_type=True), extra]))
    assert_means(sample(files, PAIR), group, *PAIR)
    assert_means(sample(files, LEFT), group, *LEFT)
    assert_means(sample(files), group, None)
    assert any("was left out of the mean" in note for note in sample(files).notes)
    alone = sample(files, extra.comment)
    assert_means(alone, group, *LEFT)
    assert alone.source.counts is None
    if name is None:  # One file, as read_evokeds returns it.
        assert_means(sample(files[0], PAIR), group[:1], *PAIR)


def test_pools_beside_their_parts_count_each_trial_once(group, saved):
    labels = ["face", "car", "left", "face/left", "face/right"]
    files = [saved([*(e[n].average() for n in labels), difference(e, *PAIR)]) for e in group]
    assert_means(sample(files, PAIR), group, *PAIR)
    assert_means(sample(files), group, None)
    assert_means(sample(files, "left"), group, "left")
    # The shares in the comment differ between participants.
    assert len({own[-1].comment for own in files}) > 1
    assert_means(sample(files, files[0][-1].comment), group, *PAIR)
    assert_means(sample(files, "(face/left + face/right) - (car/left + car/right)"), group, *PAIR)
    with pytest.warns(RuntimeWarning, match="'right' lacks 'car/right'"):
        assert_means(sample(files, "right"), group, "face/right")


def test_a_pool_has_only_the_tags_of_all_its_parts(group, saved):
    files = [saved([epochs[name].average() for name in PAIR]) for epochs in group]
    assert_means(sample(files, PAIR), group, *PAIR)
    assert sample(files[0], PAIR).units == "average"
    for label in ("right", "face/left"):
        with pytest.raises(ValueError, match="can't be split"):
            sample(files, label)
    with pytest.raises(ValueError, match="may share trials"):
        sample([[e["face"].average(), e["left"].average()] for e in group])


def test_comments_keep_their_meaning_in_tables_and_arrays(group):
    files = [[*(e[name].average() for name in LEFT), difference(e, *LEFT)] for e in group]
    frame = bg.from_evokeds(files, picks="PO8").to_data_frame().drop(columns="combined_as")
    X, names = [[e.data[0] for e in own] for own in files], [e.comment for e in files[0]]
    array = bg.from_array(X, group[0].times, conditions=names)
    for courses in (bg.from_data_frame(frame, value="value"), array):
        assert_means(prepare_sample(courses, contrast=PAIR), group, *LEFT)


def test_differences_alone(group):
    waves = [difference(epochs, *LEFT) for epochs in group]
    assert_means(sample(waves), group, *LEFT)
    assert_means(sample(waves, ("x", "y"), groups=list("xxyy")), group, *LEFT)
    both = [[wave, difference(e, *PAIR)] for wave, e in zip(waves, group, strict=True)]
    terms = [f"{name}/{waves[0].comment}" for name in "xy"]
    assert_means(sample(both, terms, groups=list("xxyy")), group, *LEFT)
    with pytest.raises(ValueError, match="Name one in full"):
        sample(both)
    with pytest.raises(ValueError, match="named in full"):
        sample(waves, "face")


@pytest.mark.parametrize("comment", [None, "Grand average: face/left"])
def test_a_grand_average_is_no_participant(group, comment):
    own = [epochs["face/left"].average() for epochs in group]
    grand = mne.grand_average(own)
    grand.comment = comment or grand.comment
    with pytest.warns(RuntimeWarning) as caught:
        assert_means(sample({"face": [*own, grand]}, "face"), group, "face/left")
    assert "grand average of participant '4'" in str(caught[0].message)
    assert_allclose(sample(grand, comment and "face").values, grand.data[:1])


def test_the_names_of_events_are_never_formulas(group):
    renamed(group, {"go - fast/a": 1, "go - fast/b": 2, "stop/a": 3, "stop/b": 4})
    assert_means(sample(group, ("a", "b")), group, "a", "b")


def test_a_name_that_is_also_a_tag_is_mnes_and_is_said(group, capsys):
    renamed(group, {"odd": 1, "even": 2, "noisy/odd": 3, "noisy/even": 4})
    with pytest.warns(RuntimeWarning, match="also selects 'noisy/"):
        assert_means(sample(group, ("odd", "even")), group, "odd", "even")
        result = bg.estimate_onset(group, contrast=("odd", "even"), picks=0, method="holm")
    for text in (capsys.readouterr().out, repr(result), result.describe()):
        assert "'odd' takes in the conditions" in text and "'noisy/odd'" in text
    alone = sample(group[0], "condition == 'odd'")
    assert_array_equal(alone.curve_unit >= 0, group[0].events[:, 2] == 1)


def test_a_condition_outranks_the_column_of_make_metadata():
    events = np.column_stack([np.arange(1, 13) * 30, np.zeros(12, int), [1, 1, 2] * 4])
    metadata, events, event_id = mne.epochs.make_metadata(events, {"a": 1, "b": 2}, 0, 1, 100.0)
    data = np.random.default_rng(0).standard_normal((12, 1, 20))
    info = mne.create_info(["PO8"], 100.0, "eeg")
    epochs = mne.EpochsArray(data, info, events, 0, event_id, metadata=metadata)
    got = sample(epochs, "b")
    assert got.curve_predictor is None
    assert_array_equal(got.values, epochs["b"].get_data()[:, 0])
    assert sample(epochs, "`b`").kind == "slope"


@pytest.fixture
def annotated(group):
    for epochs in group:
        n = len(epochs)
        columns = {
            "ok": np.resize([True, False, True], n),
            "seen it": pd.array(np.resize([True, None, False, True], n), "boolean"),
            "condition": np.resize(["face", "hard"], n),
            "subject": np.resize([7, 8], n),
            "level": pd.Categorical(np.resize(["lo", "hi"], n), ["lo", "hi"], ordered=True),
        }
        epochs.metadata = epochs.metadata.assign(**columns)
    group[1].drop([0, 3])
    return group


@pytest.mark.filterwarnings("ignore:.*where it is true")
@pytest.mark.parametrize(
    "query",
    [
        *("ok", "not ok", "~ok", "ok & (rt > 0.4)", "`seen it` == True", "rt.notna()"),
        *("rt.between(.4, .8)", "memory.str.startswith('o')", "memory.isin(['old'])"),
        *("rt > rt.median()", "rt / 2 < 0.35", "index < 6", "level > 'lo'"),
        *("condition == 'face'", "subject == 7", "face"),
    ],
)
def test_queries_select_the_trials_that_mne_does(annotated, query):
    assert_means(sample(annotated, query), annotated, query)
    assert len(sample(annotated[1], query).labels) == len(annotated[1][query])


def test_a_query_of_participants_compares_them(group):
    got = sample(group, ("age > age.median()", "age <= age.median()"))
    assert_array_equal(got.design.matrix, [[0, 1], [0, 1], [1, 0], [1, 0]])


def test_the_advice_for_an_ambiguous_value_works(annotated):
    with pytest.raises(ValueError, match="such as") as error:
        sample(annotated, (True, False))
    query = str(error.value).split('"')[1]
    assert_means(sample(annotated, query), annotated, query)


def test_a_design_asks_which_condition_is_meant(annotated):
    with pytest.raises(ValueError, match="'event_id' or 'metadata_condition'"):
        bg.fit_glm(annotated[0], ["condition"], method="ols")
    assert len(bg.fit_glm(annotated[0], ["event_id"], method="ols").regressors) == 4


def test_regressors_mean_the_same_in_a_group_as_alone(group):
    renamed(group, {"odd": 1, "even": 2, "noisy/odd": 3, "noisy/even": 4})
    fits = [bg.fit_glm(epochs, ["condition"], method="ols") for epochs in group]
    effects = [fit.t_test(("odd", "even")).effect[0] for fit in fits]
    assert_allclose(sample(fits, ("odd", "even")).values, effects)
    crossed = {"x/odd": 1, "x/even": -1, "y/odd": -1, "y/even": 1}
    assert_allclose(np.abs(sample(fits, crossed, groups=list("xxyy")).values), np.abs(effects))
    pooled = fits[0].t_test((["odd", "noisy/odd"], "even"))
    assert_allclose(
        pooled.effect, fits[0].t_test({"odd": 0.5, "noisy/odd": 0.5, "even": -1}).effect
    )
    fits[2] = bg.fit_glm(group[2]["even"], ["condition"], method="ols")
    with pytest.warns(RuntimeWarning, match="Participant '2' was left out"):
        assert sample(fits, "odd").labels == ("0", "1", "3")


def test_the_other_analyses_ignore_a_saved_difference(group, saved):
    files = [saved([*e.average(by_event_type=True), difference(e, *LEFT)]) for e in group]
    plain = [own[:-1] for own in files]
    for model in ({"face": 1, "car": 0}, "group"):
        a, b = (
            bg.log_evidence(
                bg.from_evokeds(data, picks=0, groups=list("xxyy")), {"null": None, "m": model}
            )
            for data in (files, plain)
        )
        assert_allclose(a.values, b.values)
    pools = [saved([*(e[name].average() for name in PAIR), difference(e, *PAIR)]) for e in group]
    expected = bg.select_roi(group, contrast=PAIR)
    for roi in (bg.select_roi(files, contrast=PAIR), bg.select_roi(pools)):
        assert roi.effect == pytest.approx(expected.effect, rel=1e-4, abs=0)
