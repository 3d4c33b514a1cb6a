import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import mne_bgamm as bg
from mne_bgamm.cli import main
from mne_bgamm.prepare import prepare_sample

WEIGHTS = {"PO7": 1, "PO8": -1}
PAIR = ("face", "car")


def long_table(evokeds):
    frames = [
        evoked.to_data_frame(long_format=True).assign(subject=subject, condition=evoked.comment)
        for subject, own in enumerate(evokeds)
        for evoked in own
    ]
    return pd.concat(frames, ignore_index=True)


def differences(evokeds):
    """Face minus car of MNE's bipolar channel."""
    bipolar = [[mne.set_bipolar_reference(e, "PO7", "PO8").data[-1] for e in p] for p in evokeds]
    return np.subtract(*np.swapaxes(bipolar, 0, 1))


def test_every_adapter_gives_mnes_bipolar_channel(group, evokeds):
    group[1].reorder_channels(group[1].ch_names[::-1])
    for courses in (
        bg.from_epochs(group, picks=WEIGHTS),
        bg.from_evokeds(evokeds, picks=pd.Series(WEIGHTS)),
        bg.from_data_frame(long_table(evokeds), value="value", picks=WEIGHTS, unit="uV"),
    ):
        assert_allclose(prepare_sample(courses, contrast=PAIR).values, differences(evokeds))
        assert (courses.channels, courses.unit) == (("PO7 - PO8",), "V")


def test_weights_are_used_as_given_and_name_the_result(evokeds, tmp_path):
    weights = {"Cz": -2, "Fz": 0, "Oz": 0.5}
    result = bg.estimate_onset(evokeds, contrast="face", picks=weights, method="holm")
    assert_allclose(result.effect, np.mean([f.data[2] / 2 - 2 * f.data[3] for f, _ in evokeds], 0))
    result.save(tmp_path / "result.h5")
    result = bg.read_result(tmp_path / "result.h5")
    titles = [
        ax.get_title(side) for ax in result.plot(show=False).axes for side in ("left", "center")
    ]
    for text in (str(result), result.describe(), " ".join(titles)):
        assert "at -2 × Cz + 0.5 × Oz" in text
    assert_allclose(
        bg.from_evokeds(evokeds[0][0], picks={"Cz": -2}).data, -2 * evokeds[0][0].data[[3]]
    )


def test_nobody_is_analysed_on_half_a_sum(group, evokeds):
    expected, table = differences(evokeds)[[0, 3]], long_table(evokeds)
    group[1].info["bads"] = evokeds[1][1].info["bads"] = ["PO8"]
    for inst in (group[2], *evokeds[2]):
        inst.drop_channels("PO7")
    table.loc[table.eval("subject == 1 and channel == 'PO8'"), "value"] = np.nan
    table = table.query("subject != 2 or channel != 'PO7'")
    for read in (
        lambda: bg.from_epochs(group, picks=WEIGHTS),
        lambda: bg.from_evokeds(evokeds, picks=WEIGHTS),
        lambda: bg.from_data_frame(table, value="value", picks=WEIGHTS, unit="uV"),
    ):
        with pytest.warns(RuntimeWarning, match="'1' lacks 'PO8'; participant '2' lacks 'PO7'"):
            sample = prepare_sample(read(), contrast=PAIR)
        assert_allclose(sample.values, expected)
        assert "PO7 - PO8 needs all its channels" in sample.notes[0]
    with pytest.raises(ValueError, match="No data are left"):
        bg.from_epochs(group[1:3], picks=WEIGHTS)


def test_a_gap_at_one_channel_is_a_gap_in_the_sum(evokeds):
    evokeds[0][0].data[0, 3] = np.nan
    table = long_table(evokeds).dropna()
    for courses in (
        bg.from_evokeds(evokeds, picks=WEIGHTS),
        bg.from_data_frame(table, value="value", picks=WEIGHTS),
    ):
        assert np.argwhere(np.isnan(courses.data))[:, 1].tolist() == [3]


@pytest.mark.filterwarnings("ignore:Wavelets")
def test_power_is_summed_in_a_band_and_at_each_frequency(group):
    power = np.random.default_rng(0).normal(size=(4, 5, 3, 21))
    info, times, freqs = group[0].info, group[0].times, np.array([8.0, 10, 20])
    tfrs = [mne.time_frequency.AverageTFRArray(info, own, times, freqs) for own in power]
    expected = (power[:, 1] - power[:, 0]).mean(axis=0)
    band = bg.estimate_onset(tfrs, picks=WEIGHTS, fmin=8, fmax=10, method="holm")
    assert_allclose(band.effect, expected[:2].mean(axis=0))
    each = bg.estimate_map(tfrs, picks=WEIGHTS, method="holm").to_tfr()
    assert_allclose(each.data[0], expected)
    assert each.ch_names == ["PO7 - PO8"]


def test_the_noise_of_a_difference_allows_for_the_covariance(evokeds):
    evoked, matrix = evokeds[0][0], 1e-12 * (np.diag([1.0, 2, 3, 4, 5]) + 7)
    cov = mne.Covariance(matrix, evoked.ch_names, [], [], 100)
    sample = prepare_sample(evoked, picks=WEIGHTS, noise_cov=cov)
    assert_allclose(sample.noise_sd, np.sqrt(3e-12 / evoked.nave))


def test_analyses_of_each_channel_take_the_sum_as_their_one(make_group):
    group = [mne.concatenate_epochs([epochs] * 3) for epochs in make_group()]
    bipolar = [mne.set_bipolar_reference(e, "PO7", "PO8").pick("PO7-PO8") for e in group]
    models = {"null": None, "differ": "condition"}
    for analyse in (
        lambda data, **kw: bg.fit_glm(data[0], "rt", **kw).betas,
        lambda data, **kw: bg.pcp_weights(data[0], **kw).weights,
        lambda data, **kw: bg.select_roi(data, contrast=PAIR, **kw).statistic,
        lambda data, **kw: bg.log_evidence(data, models, **kw).values,
    ):
        assert_allclose(np.ravel(analyse(group, picks=WEIGHTS)), np.ravel(analyse(bipolar)))
    fits = [bg.fit_glm(epochs, "rt", picks=WEIGHTS) for epochs in group]
    assert "at PO7 - PO8" in str(bg.estimate_onset(fits, contrast="rt", method="holm"))


@pytest.mark.parametrize(
    "options, message",
    [
        ({"as_map": True}, "make one curve, PO7 - PO8"),
        ({"combine": "gfp"}, "make one curve"),
        ({"combine": "pattern"}, "make one curve"),
        ({"picks": {"PO7": 1, "Fz": -1}}, "PO7 - Fz mixes the types 'eeg', 'eog'"),
        ({"picks": {"PO7": 1, "P08": -1}}, "Did you mean 'PO8'"),
        ({"picks": {"eeg": 1}}, "'eeg' is a type"),
        ({"picks": {"PO7": np.nan}}, "finite numbers"),
        ({"picks": {0: 1}}, "channels' names"),
        ({"picks": {}}, "not zero"),
    ],
)
def test_weights_that_make_no_sense(group, options, message):
    for epochs in group:
        epochs.set_channel_types({"Fz": "eog"})
    with pytest.raises(ValueError, match=message):
        prepare_sample(group, contrast=PAIR, **{"picks": WEIGHTS, **options})


def test_the_command(evokeds, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    table = long_table(evokeds).pivot(
        index=["subject", "condition", "time"], columns="channel", values="value"
    )
    table.to_csv("table.csv")
    flags = [
        "table.csv",
        "--unit",
        "uV",
        "--contrast",
        "face",
        "car",
        "--method",
        "holm",
        "-q",
        "--overwrite",
        "--picks",
    ]
    assert main([*flags, "PO7=1", "PO8=-1"]) == 0
    result = bg.read_result("mne-bgamm-results/result.h5")
    assert_allclose(result.effect, differences(evokeds).mean(axis=0))
    assert main([*flags, "PO7=1", "PO8"]) == main([*flags, "PO7=1", "PO8=-1", "--map"]) == 1
    said = capsys.readouterr().err
    assert "distinct channels with weights" in said and "make one curve" in said
