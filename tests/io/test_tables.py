import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from mne_bgamm.checks import naming_flags
from mne_bgamm.io.tables import read_table

VALUES = np.random.default_rng(0).normal(0, 3, (2, 2, 4)).round(4)
TIMES = [-500, 0, 500, 1000]
LONG = "subject,condition,time_ms,amplitude\n" + "".join(
    f"{subject},{condition},{time},{VALUES[s, c, t]}\n"
    for s, subject in enumerate(["01", "Zoë"])
    for c, condition in enumerate(["NA", "face"])
    for t, time in enumerate(TIMES)
)
EUROPEAN = LONG.replace(",", ";").replace(".", ",")
HEADER, *ROWS = LONG.splitlines(keepends=True)
WIDE = "id,condition,{},{},{},{}\n" + "".join(
    f"{subject},{condition},{','.join(map(str, VALUES[s, c]))}\n"
    for s, subject in enumerate(["01", "Zoë"])
    for c, condition in enumerate(["NA", "face"])
)


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "table.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        with naming_flags():
            return read_table(path, **options)

    return read


SAVED = {
    "plain": (LONG, {}),
    "excel": (LONG.replace("\n", "\r\n").encode("utf-8-sig"), {}),
    "utf-16": (LONG.replace(",", "\t").encode("utf-16"), {}),
    "utf-16 unmarked": (LONG.encode("utf-16-be"), {}),
    "code page": (LONG.encode("cp1252"), {"encoding": "cp1252"}),
    "decimal commas": (EUROPEAN, {}),
    "thousands": (EUROPEAN.replace(";1000;", ";1.000;"), {}),
    "sep line": ("sep=;\n" + EUROPEAN, {}),
    "spaces": (LONG.replace(",", "   "), {}),
    "title and empty rows": (f"Study 2, final,,\n,,,\n{HEADER}\n{''.join(ROWS)},,,\n", {}),
    "joined files": ("".join([HEADER, *ROWS[:8], HEADER, *ROWS[8:]]), {}),
    "row names": (HEADER + "".join(f"{n},{row}" for n, row in enumerate(ROWS, 1)), {}),
    "pandas index": ("," + HEADER + "".join(f"{n},{row}" for n, row in enumerate(ROWS)), {}),
    "typeset minus": (LONG.replace("-", "−"), {}),
    "wide": (WIDE.format(-0.5, 0, 0.5, 1), {}),
    "wide with a unit": (WIDE.format(*(f"{time} ms" for time in TIMES)), {}),
    "wide in capitals": (WIDE.format(*(f"{time} MS" for time in TIMES)), {}),
    "wide with a prefix": (WIDE.format(*(f"T_{time}" for time in TIMES)), {"time_unit": "ms"}),
}


@pytest.mark.parametrize("name", SAVED)
def test_tables_as_people_save_them(read, name):
    content, options = SAVED[name]
    courses = read(content, **options)
    assert_allclose(courses.data, VALUES.reshape(4, 4))
    assert_allclose(courses.times, [-0.5, 0, 0.5, 1])
    assert (courses.subjects, courses.conditions) == (("01", "Zoë"), ("NA", "face"))


FIRST = str(VALUES[0, 0, 0])
REFUSED = {
    "code page": (LONG.encode("cp1252"), "Line 10 .*--encoding"),
    "workbook": (b"PK\x03\x04", "Save the table as CSV"),
    "either mark": ("time;value\n0;1,234\n1;2,345\n2;3,456\n", "'1,234' on line 2.*--decimal"),
    "both marks": (EUROPEAN.replace(FIRST.replace(".", ","), FIRST), "mixes decimal points"),
    "stray thousand": (LONG.replace(FIRST, '"1,234"'), "'1,234' on line 2.*thousands"),
    "error cell": (LONG.replace(FIRST, "#DIV/0!"), "'#DIV/0!' in row 2"),
    "cut off": (LONG[:-13], "Line 17 has 3 cells"),
    "extra cell": (LONG.replace(FIRST, "0,3772"), "Line 2 has 5 cells"),
    "spelling": (LONG.replace("face", "Face.", 1), "both 'Face.' and, on line 7, 'face'"),
    "two measures": (LONG.replace("\n", ",7\n").replace(",7", ",age", 1), "--value"),
    "names mangled by R": (
        WIDE.format("X.500", "X0", "X500", "X1000"),
        "'X.500' looks like a time",
    ),
    "empty": ("", "no header"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_what_cannot_be_read_is_named(read, name):
    content, message = REFUSED[name]
    with pytest.raises(ValueError, match=message):
        read(content)


def test_damage_that_could_be_meant_is_warned_of(read):
    with pytest.warns(RuntimeWarning, match="'#REF!' lies beside the times"):
        read(WIDE.format("#REF!", 0, 0.5, 1))
    rows = "".join(f"a,{'x' if t else 'y'},{t / 100},1\nb,x,{t / 100},1\n" for t in range(10))
    with pytest.warns(RuntimeWarning, match="very few rows.*'a' in condition 'y'"):
        read("subject,condition,time,value\n" + rows)


def test_wide_table_with_rounded_times(shared):
    path = shared / "data" / "attention_shifting.csv"
    factors = ["visibility", "emotion", "direction"]
    courses = read_table(path, condition=factors, time_unit="ms")
    order = pd.MultiIndex.from_frame(courses.design[["subject", *factors]])
    assert_allclose(courses.data, pd.read_csv(path, index_col=["id", *factors]).loc[order, "-200":])
    assert_allclose(np.diff(courses.times), 1 / 1024, rtol=2e-3)


def test_wide_table_with_groups_and_channels(shared):
    path = shared / "data" / "impulsivity.csv"
    courses = read_table(path, picks=["CZ", "CPZ"], time_unit="ms")
    table = pd.read_csv(path).query("Channel != 'FCZ'")
    means = table.groupby(["Subject", "Condition"]).mean(numeric_only=True)
    order = pd.MultiIndex.from_frame(courses.design[["subject", "condition"]])
    assert_allclose(courses.data, means.loc[order])
    assert courses.design["group"].value_counts().to_dict() == {"High": 24, "Low": 24}
