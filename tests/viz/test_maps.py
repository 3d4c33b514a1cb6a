from dataclasses import replace

import matplotlib.pyplot as plt
import mne
import numpy as np
import pytest
from matplotlib.collections import LineCollection
from numpy.testing import assert_allclose

from mne_bgamm import Comparison


def outline(ax):
    (lines,) = (item for item in ax.collections if isinstance(item, LineCollection))
    return np.array(lines.get_segments())


def ticks(ax):
    return [label.get_text() for label in ax.get_yticklabels()]


def test_channel_image_outlines_the_masks_own_cells(make_map):
    result = make_map()
    ax, bar = result.plot(show=False).axes
    assert_allclose(ax.images[0].get_array(), result.effect * 1e6)
    assert_allclose(ax.images[0].get_clim(), (-2.1, 2.1))
    assert (ticks(ax), bar.get_ylabel()) == (list(result.rows.labels), "Effect (µV)")
    upright = [(a[0], (a[1] + b[1]) / 2) for a, b in outline(ax) if a[0] == b[0]]
    expected = [(195, 1), (305, 1), (145, 3), (255, 3), (95, 4), (205, 4), (295, 4), (505, 4)]
    assert_allclose(upright, expected)


def test_generalisation_is_centred_on_chance(make_map):
    result = make_map("train_time")
    about = replace(result.about, unit="score", null_level=0.5)
    ax = replace(result, about=about, effect=0.5 + 0.2 * result.mask).plot(show=False).axes[0]
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Testing time (ms)", "Training time (ms)")
    assert_allclose(ax.collections[0].get_clim(), (0.3, 0.7))
    assert_allclose(outline(ax)[0], [(195, 50), (195, 150)])


def test_frequencies_keep_their_spacing(make_map):
    result = make_map("frequency")
    ax = result.plot("prob_on", show=False).axes[0]
    assert (ax.get_ylabel(), ax.get_yscale()) == ("Frequency (Hz)", "log")
    assert ax.collections[0].get_clim() == (0, 1)
    even = replace(result, rows=replace(result.rows, labels=np.arange(4.0, 9)))
    assert even.plot(show=False).axes[0].get_ylim() == (3.5, 8.5)


def test_vertices_are_sorted_by_onset(make_map):
    result = make_map("vertex")
    ax = result.plot(show=False).axes[0]
    assert_allclose(ax.images[0].get_array(), result.effect[[4, 3, 1]] * 1e6)
    assert "3 of 5 vertices" in ax.get_ylabel()


def test_onsets_per_row(make_map):
    (ax,) = make_map().plot_onsets(show=False).axes
    assert ticks(ax) == ["PO8", "PO7", "Cz"]
    assert_allclose(ax.lines[2].get_xdata(), [100, 150, 200])
    (ax,) = make_map("frequency").plot_onsets(show=False).axes
    assert_allclose(ax.lines[2].get_xydata()[[1, 4]], [(200, 4), (100, 32)])


@pytest.mark.parametrize("kind", ["channel", "train_time", "vertex"])
def test_an_empty_map_says_so(make_map, kind):
    result = make_map(kind, empty=True)
    heads = [result.plot_topomap] if kind == "channel" else []
    for plot in [result.plot, result.plot_onsets, *heads]:
        assert "No effect found" in plot(show=False).axes[0].get_title()


def shown_onsets(figure):
    """Read each sensor's patch against the colour bar; NaN for a colour that is not on it."""
    image, scale = figure.axes[0].images[0], np.arange(100, 201)
    on_bar = {tuple(image.to_rgba(float(ms))): ms for ms in scale[scale >= image.get_clim()[0]]}
    patches = (patch for patch in figure.axes[0].patches if isinstance(patch, plt.Polygon))
    return np.sort([on_bar.get(patch.get_facecolor(), np.nan) for patch in patches])


def test_topomap_invents_no_latency(make_map):
    figure, ax = plt.subplots()
    assert make_map().plot_topomap(axes=ax) is figure
    assert_allclose(shown_onsets(figure), [100, 150, 200, np.nan, np.nan])
    assert_allclose(shown_onsets(make_map().plot_topomap(vlim=(120, None)))[:3], [120, 150, 200])


def test_topomap_takes_the_earlier_of_two_gradiometers(make_map):
    result = make_map()
    info = mne.create_info(list(result.rows.labels), 100, "grad")
    for channel, place in zip(info["chs"], [0, 1, 2, 4, 4], strict=True):
        channel["loc"][:3] = result.info["chs"][place]["loc"][:3]
    assert_allclose(shown_onsets(replace(result, info=info).plot_topomap())[:3], [100, 200, np.nan])
    assert info.get_channel_types() == ["grad"] * 5


def test_topomap_needs_positions(make_map):
    unplaced = replace(make_map(), info=mne.create_info(list(make_map().rows.labels), 100, "eeg"))
    for result in (unplaced, make_map("frequency")):
        with pytest.raises(ValueError, match="set_montage"):
            result.plot_topomap()


def test_compared_maps_share_a_colour_scale(make_map):
    small, large = make_map(empty=True), make_map()
    first, second, failed, _ = Comparison({"a": small, "b": large}, {"c": "no luck"}).plot().axes
    assert first.images[0].get_clim() == second.images[0].get_clim() == pytest.approx((-2.1, 2.1))
    assert first.get_title() == "a: no effect found"
    assert failed.texts[0].get_text() == "no luck"
