import dataclasses
import datetime
import json
import os
import subprocess
import sys
from dataclasses import replace

import h5py
import mne
import numpy as np
import pandas as pd
import pytest
import xarray
from hypothesis import given
from hypothesis import strategies as st

import mne_bgamm as bg
from mne_bgamm.results import storage
from mne_bgamm.results.about import About


def assert_same(read, written):
    assert type(read) is type(written)
    if isinstance(written, pd.DataFrame):
        pd.testing.assert_frame_equal(read, written, check_exact=True, check_index_type=True)
    elif isinstance(written, mne.Info):
        assert json.dumps(read.to_json_dict()) == json.dumps(written.to_json_dict())
    elif dataclasses.is_dataclass(written):
        assert_same(vars(read), vars(written))
    elif isinstance(written, dict):
        assert list(read) == list(written)
        assert_same(list(read.values()), list(written.values()))
    elif isinstance(written, list | tuple):
        for pair in zip(read, written, strict=True):
            assert_same(*pair)
    elif isinstance(written, np.ndarray):
        np.testing.assert_array_equal(read, written, strict=True)
    else:
        assert repr(read) == repr(written)


def round_trip(value, folder):
    storage.write(About("", settings={"value": value}), folder / "x.h5", overwrite=True)
    return storage.read(folder / "x.h5", About).settings["value"]


@pytest.fixture
def saved(onset, tmp_path):
    onset.save(tmp_path / "onset.h5")
    return tmp_path / "onset.h5"


def edit_manifest(path, old, new):
    with h5py.File(path, "r+") as file:
        text = file.pop("manifest")[()].tobytes()
        assert old in text
        file["manifest"] = np.frombuffer(text.replace(old, new), np.uint8)


def test_each_kind_comes_back_whole(onset, nothing, comparison, make_map, tmp_path):
    cases = [(onset, bg.read_onset), (nothing, bg.read_onset), (comparison, bg.read_comparison)]
    cases += [(make_map(kind), bg.read_map) for kind in ("channel", "vertex")]
    for i, (result, reader) in enumerate(cases):
        result.save(str(tmp_path / f"résultat {i}.h5"))
        for read in (reader, bg.read_result):
            assert_same(read(tmp_path / f"résultat {i}.h5"), result)


text = st.text(st.characters(), max_size=6)
leaves = st.none() | st.booleans() | st.integers() | st.floats() | text


@given(
    st.recursive(
        leaves,
        lambda inner: (
            st.lists(inner) | st.tuples(inner, inner) | st.dictionaries(text | st.integers(), inner)
        ),
        max_leaves=8,
    )
)
def test_plain_values(tmp_path_factory, value):
    assert_same(round_trip(value, tmp_path_factory.mktemp("plain")), value)


def test_arrays_under_awkward_keys(tmp_path):
    value = {
        "a/b": np.arange(6, dtype=np.int16).reshape(2, 3).T,
        "a": np.array([True, False]),
        "": np.empty((0, 2, 5)),
        "..": np.array(1.5, np.float32),
        "0": np.array([["Gesicht ü", "顔\n"]]),
        0: np.array(["2020-01-02", "NaT"], "M8[s]"),
        ("x", 1): np.array(["a", None, 1], object),
        "type": np.array([1j, np.nan, -np.inf]),
        "when": [datetime.date(2020, 1, 2), datetime.datetime(2020, 1, 2, tzinfo=datetime.UTC)],
    }
    assert_same(round_trip(value, tmp_path), value)


def test_tables_keep_their_types(tmp_path):
    table = pd.DataFrame(
        {
            "text": ["007", None, "é/$"],
            "objects": pd.Series(["a", 1, None], dtype=object),
            "text objects": pd.Series(["a", "b", "c"], dtype=object),
            "string": pd.array(["a", None, "NA"], "string"),
            "category": pd.Categorical(["b", None, "a"], ["b", "a", "c"], ordered=True),
            "count": pd.array([2**60 + 1, None, 3], "Int64"),
            "flag": pd.array([True, None, False], "boolean"),
            3: np.array([1, 2, 3], np.uint8),
            "date": pd.to_datetime(["2020-01-01", None, "2021-01-01"]),
            "zoned": pd.to_datetime(["2020-01-01", None, "2021-01-01"], utc=True),
        }
    )
    shapes = [table, table.iloc[:0], table.iloc[[2, 0]], table[[]], table[["text", "text"]]]
    shapes += [table.set_index(["category", 3]), table.set_index("text"), pd.DataFrame()]
    assert_same(round_trip(shapes, tmp_path), shapes)


def test_a_real_info(n170_evokeds, tmp_path):
    evoked = n170_evokeds[0][0].copy().set_eeg_reference(projection=True, verbose="error")
    evoked.info["bads"] = ["PO8"]
    info = round_trip(evoked.info, tmp_path)
    assert_same(info, evoked.info)
    mne.EvokedArray(evoked.data, info).save(tmp_path / "x-ave.fif")


@pytest.mark.parametrize("container", ["installed", "tree"])
def test_draws_come_back_in_the_installed_container(onset, tmp_path, container):
    import arviz

    draws = np.random.default_rng(0).normal(size=(2, 50, 2))
    coords = {"chain": [0, 1], "draw": np.arange(50), "term": ["face", "vélo"]}
    groups = {
        "posterior": xarray.Dataset({"σ": (tuple(coords), draws, {"a": 1})}, coords, {"n": 2.5}),
        "sample_stats": xarray.Dataset({"diverging": (("chain", "draw"), draws[..., 0] > 2)}),
    }
    old = arviz.__version__.startswith("0.")
    build = arviz.InferenceData if old and container == "installed" else None
    idata = build(**groups) if build else xarray.DataTree.from_dict(groups)
    idata.attrs = {"sampler": "nuts"}
    replace(onset, idata=idata).save(tmp_path / "x.h5")
    read = bg.read_onset(tmp_path / "x.h5").idata
    assert type(read).__name__ == ("InferenceData" if old else "DataTree")
    assert read.attrs == {"sampler": "nuts"}
    for name, group in groups.items():
        xarray.testing.assert_identical(read[name] if old else read[name].to_dataset(), group)
    assert arviz.ess(read)["σ"].shape == (2,)


def test_a_fresh_process_finds_the_class(comparison, tmp_path):
    comparison.save(tmp_path / "x.h5")
    code = (
        "import sys, mne; mne.Epochs; before = set(sys.modules);"  # MNE 1.11 loads pyplot itself.
        "import mne_bgamm; print(mne_bgamm.read_result(sys.argv[1])['holm'].onset,"
        "'matplotlib.pyplot' in sys.modules.keys() - before, 'pymc' in sys.modules)"
    )
    printed = subprocess.check_output([sys.executable, "-c", code, tmp_path / "x.h5"], text=True)
    assert printed.split() == ["0.1", "False", "False"]


def test_other_programs_find_the_arrays_by_name(saved, onset):
    with h5py.File(saved) as file:
        assert (file.attrs["kind"], file.attrs["format_version"]) == (b"OnsetResult", 1)
        np.testing.assert_array_equal(file["data/curves/sd"], onset.curves["sd"])
        np.testing.assert_array_equal(file["data/clusters/onset"], [0.1, 0.3])


def test_nothing_is_overwritten_unasked(saved, classical):
    with pytest.raises(FileExistsError, match="overwrite=True"):
        classical.save(saved)
    assert bg.read_onset(saved).method == "bgamm"
    classical.save(saved, overwrite=True)
    assert bg.read_onset(saved).method == "holm"


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX modes")
@pytest.mark.parametrize("mode", [0o600, 0o664])
def test_overwriting_keeps_the_mode(saved, classical, mode):
    (saved.parent / "plain").touch()
    assert saved.stat().st_mode == (saved.parent / "plain").stat().st_mode
    saved.chmod(mode)
    classical.save(saved, overwrite=True)
    assert saved.stat().st_mode & 0o777 == mode


def test_a_failed_write_leaves_the_old_file(saved, classical, monkeypatch):
    before = saved.read_bytes()
    with pytest.raises(TypeError, match=r"result\.idata.*no function"):
        replace(classical, idata=lambda: 0).save(saved, overwrite=True)

    def full(_):
        raise OSError("No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match="No space"):
        classical.save(saved, overwrite=True)
    assert saved.read_bytes() == before
    assert list(saved.parent.iterdir()) == [saved]


def test_paths_that_cannot_work(onset, tmp_path):
    with pytest.raises(IsADirectoryError, match="folder"):
        onset.save(tmp_path, overwrite=True)
    with pytest.raises(FileNotFoundError, match="Create it"):
        onset.save(tmp_path / "missing" / "x.h5")
    with pytest.raises(FileNotFoundError):
        bg.read_onset(tmp_path / "x.h5")


@pytest.mark.parametrize("share", [0, 0.0002, 0.1, 0.5, 0.999])
def test_truncated(saved, share):
    whole = saved.read_bytes()
    saved.write_bytes(whole[: int(share * len(whole))])
    with pytest.raises(ValueError, match="truncated or damaged"):
        bg.read_onset(saved)


def test_a_changed_byte_is_noticed(saved, onset):
    content = bytearray(saved.read_bytes())
    content[content.index(onset.effect.tobytes()) + 200] ^= 1
    saved.write_bytes(content)
    with pytest.raises(ValueError, match="damaged"):
        bg.read_onset(saved)


def test_foreign_files(tmp_path):
    (tmp_path / "a.csv").write_text("time,effect\n0,1\n")
    with pytest.raises(ValueError, match="not an HDF5 file"):
        bg.read_result(tmp_path / "a.csv")
    with h5py.File(tmp_path / "b.h5", "w") as file:
        file["data"] = [1, 2]
    with pytest.raises(ValueError, match="another program"):
        bg.read_result(tmp_path / "b.h5")


def test_wrong_kind(saved):
    with pytest.raises(ValueError, match="OnsetResult, not MapResult.*read_result"):
        bg.read_map(saved)


def test_newer_version(saved):
    with h5py.File(saved, "r+") as file:
        file.attrs["format_version"] = storage.FORMAT_VERSION + 1
    with pytest.raises(ValueError, match="newer.*Upgrade"):
        bg.read_onset(saved)


@pytest.mark.parametrize(
    ("old", "new"), [(b'"About"', b'"Path"'), (b'"About"', b'"Novel"'), (b'"tail"', b'"novel"')]
)
def test_only_known_classes_and_fields_are_rebuilt(saved, old, new):
    edit_manifest(saved, old, new)
    with pytest.raises(ValueError, match="does not know"):
        bg.read_onset(saved)


def test_an_array_larger_than_its_file_is_not_allocated(saved):
    with h5py.File(saved, "r+") as file:
        del file["data/effect"]
        file.create_dataset("data/effect", (10**7,), float, chunks=(100,))
    with pytest.raises(ValueError, match="larger than the file"):
        bg.read_onset(saved)


def test_older_versions_are_migrated(saved, monkeypatch):
    def rename(manifest):
        manifest["fields"]["about"]["fields"]["method"] = "renamed"
        return manifest

    monkeypatch.setitem(storage.MIGRATIONS, storage.FORMAT_VERSION, rename)
    monkeypatch.setattr(storage, "FORMAT_VERSION", storage.FORMAT_VERSION + 1)
    assert bg.read_onset(saved).method == "renamed"
