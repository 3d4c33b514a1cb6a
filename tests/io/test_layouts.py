"""Tables with a column per channel or participant, workbooks, and tables without times."""

import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import mne_bgamm as bg
from mne_bgamm.cli import main

TIMES = np.arange(-10, 30) / 100
PAIR = ("face", "car")
CHANNELS = ["Cz", "Oz", "Pz", "VEOG"]
MEANS = np.random.default_rng(0).normal(size=(4, 2, 40, 4)).round(3)
FLAGS = ["--contrast", *PAIR, "--method", "holm", "-q", "--overwrite"]


@pytest.fixture
def table():
    levels = {"subject": ["01", "02", "03", "04"], "condition": PAIR, "time": TIMES}
    index = pd.MultiIndex.from_product(levels.values(), names=list(levels))
    table = pd.DataFrame(MEANS.reshape(-1, 4), index, CHANNELS).reset_index()
    return table.assign(age=20 + table["subject"].astype(int) ** 2, bin=100 * table["time"] + 11)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_a_column_per_channel(table):
    table.to_csv("all.csv")
    gfp = MEANS[..., :3].std(axis=3).mean(axis=0)
    for picks in ([], ["--picks", "eeg"], ["--value", *CHANNELS]):
        assert main(["all.csv", "--combine", "gfp", *picks, *FLAGS]) == 0
        result = bg.read_result("mne-bgamm-results/result.h5")
        assert_allclose(result.effect, gfp[0] - gfp[1])
        assert "'VEOG' was left out" in " ".join(result.about.notes)
    data = bg.read_files("all.csv")
    result = bg.estimate_onset(data, contrast=PAIR, picks="Pz", method="holm", covariates="age")
    assert_allclose(result.effect, (MEANS[:, 0] - MEANS[:, 1]).mean(axis=0)[:, 2])
    with pytest.raises(ValueError, match="say which to analyse, as in picks='Cz'"):
        bg.estimate_onset(data, contrast=PAIR)


def test_a_workbook(table):
    table.to_csv("all.csv", index=False)
    expected = bg.read_files("all.csv")
    with pd.ExcelWriter("all.xlsx") as book:
        pd.DataFrame({"Notes": ["by hand"]}).to_excel(book, sheet_name="About")
        table.to_excel(book, sheet_name="Data", startrow=2, index=False)
    with pytest.raises(ValueError, match="sheet=: one of 'About', 'Data'"):
        bg.read_files("all.xlsx")
    courses = bg.read_files("all.xlsx", sheet="Data")
    assert_allclose(courses.data, expected.data)
    pd.testing.assert_frame_equal(courses.design, expected.design)
    pd.DataFrame({"time": [1, 2, 3], "value": [1.234, "#DIV/0!", 2.345]}).to_excel("one.xlsx")
    with pytest.warns(RuntimeWarning, match="hold an error.*row 3"):
        assert_allclose(bg.read_files("one.xlsx").data, [[1.234, np.nan, 2.345]])


def export_scores(names, scores, transpose):
    rows = [["Time", *names], *([f"{x:.4f}" for x in row] for row in np.c_[1e3 * TIMES, scores.T])]
    rows = zip(*rows, strict=True) if transpose else rows
    Path("scores.txt").write_text("".join("\t ".join(row) + "\n" for row in rows))


@pytest.mark.parametrize("transpose", [False, True])
def test_erplabs_decoding_export(transpose):
    scores = np.random.default_rng(0).uniform(0.4, 0.6, (4, 40)).round(4)
    export_scores(["anna", "bo", "cy", "di"], scores, transpose)
    with pytest.raises(ValueError, match="chance=0.5"):
        bg.read_files("scores.txt")
    courses = bg.read_files("scores.txt", chance=0.5)
    assert courses.subjects == ("anna", "bo", "cy", "di")
    assert_allclose(courses.data, scores)
    assert_allclose(courses.times, TIMES)
    export_scores(["S1_a", "S1_b", "S2_a", "S2_b"], scores, transpose)
    courses = bg.read_files("scores.txt", chance=0.5)
    assert (courses.subjects, courses.conditions) == (("S1", "S2"), ("a", "b"))


def test_a_column_per_participant_is_never_one_person():
    values = pd.DataFrame(MEANS[0, 0], pd.Index(TIMES, name="time"))
    values.set_axis(["S1", "S2", "S3", "S4"], axis=1).to_csv("numbered.csv")
    for options in ({}, {"value": ["S1", "S2", "S3", "S4"]}):
        assert len(bg.read_files("numbered.csv", **options).subjects) == 4
    values.set_axis(list("abcd"), axis=1).to_csv("named.csv")
    assert_allclose(bg.read_files("named.csv", subject="columns").data, MEANS[0, 0].T)


def test_the_advice_for_unknown_columns(table, capsys):
    table.to_csv("all.csv", index=False)
    assert main(["all.csv", *FLAGS]) == 1
    assert "if participants, --subject columns" in capsys.readouterr().err


@pytest.mark.parametrize(
    "header",
    [
        "Fp1 Fp2 F7 F3 Fz F4 F8 FC5 Cz Pz T7 T8",
        "F3 F4 F7 F8 Fz Cz Pz Oz POz CPz FCz AFz",
        " ".join(f"E{number}" for number in range(1, 13)),
        " ".join(f"MEG0{ring}{coil}" for ring in (11, 12, 13, 14) for coil in (1, 2, 3)),
        "",
    ],
)
def test_names_of_channels_are_no_times(header):
    values = np.random.default_rng(0).normal(size=(50, 12))
    np.savetxt("average.dat", values, "%.4f", header=header, comments="")
    with pytest.raises(ValueError, match="has no times"):
        bg.read_files("average.dat")


def test_a_header_of_whole_milliseconds_at_1024_hz():
    times, values = np.arange(-102, 300) / 1024, np.random.default_rng(0).normal(size=(3, 402))
    wide = pd.DataFrame(values, pd.Index(range(3), name="id"), np.round(1e3 * times).astype(int))
    wide.to_csv("wide.csv")
    courses = bg.read_files("wide.csv", time_unit="ms")
    assert_allclose(courses.data, values)
    assert_allclose(courses.times, times, atol=1e-4)
    pd.concat([wide.iloc[:, :9]] * 2, axis=1).to_csv("twice.csv")
    with pytest.raises(ValueError, match="repeats the time|no times"):
        bg.read_files("twice.csv", time_unit="ms")


def test_wide_files_that_differ_in_their_times():
    for name, first, step in (("a", 0, 1), ("b", 5, 1), ("c", 0, 2)):
        kept = slice(first, None, step)
        pd.DataFrame([MEANS[0, 0, kept, 0]], columns=TIMES[kept]).to_csv(f"{name}.csv", index=False)
    with pytest.warns(RuntimeWarning, match="start or end at other samples"):
        assert np.isnan(bg.read_files(["a.csv", "b.csv"]).data).sum(axis=1).tolist() == [0, 5]
    with pytest.raises(ValueError, match="do not line up"):
        bg.read_files(["a.csv", "c.csv"])


def test_what_comes_far_below_the_first_rows():
    lines = [
        "subject,time,value",
        *(f"{s:02},{t / 100},0.{t}5" for s in (1, 2) for t in range(300)),
    ]
    for row, outcome in {
        "02,2.98,−0.5": -0.5,
        "02,2.98,Null": np.nan,
        "02,2.98,0.0000000000000000123": 1.23e-17,
        "02,2.98,oops": "'oops' in row 600",
        '02,2.98,"0,5"': "mixes decimal points",
        "02,2.98": "Line 600 has 2 cells",
    }.items():
        Path("long.csv").write_text("\n".join([*lines[:-2], row, lines[-1]]), "utf-8")
        if isinstance(outcome, str):
            with pytest.raises(ValueError, match=outcome):
                bg.read_files("long.csv")
        else:
            assert_allclose(bg.read_files("long.csv").data[1, -2], outcome)


@pytest.mark.parametrize("wide", [False, True])
def test_a_table_takes_under_eight_times_its_size(wide):
    values = np.random.default_rng(0).normal(size=(4, 2, 50, 250)).round(3)
    table = bg.from_array(values, np.arange(250) / 500).to_data_frame()
    if wide:
        table = table.pivot(index=["subject", "condition", "trial"], columns="time", values="value")
    table.to_csv("table.csv", index=wide)
    bg.read_files("table.csv")  # Imports take memory too.
    tracemalloc.start()
    bg.read_files("table.csv")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * Path("table.csv").stat().st_size + 4e6  # The first rows are held as text.
