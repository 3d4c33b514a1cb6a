import pickle
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.colors import same_color
from numpy.testing import assert_allclose

import mne_bgamm as bg

TIMES = np.arange(-20, 60) / 100
SAVED = sorted((Path(__file__).parents[1] / "results" / "saved").glob("*.h5"))


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def fit(start, height, times=TIMES, unit="uV"):
    bump = np.sin(np.pi * np.clip((times - start) / 0.2, 0, 1))
    curves = height * bump + np.random.default_rng(0).standard_normal((10, len(times)))
    return bg.estimate_onset(bg.from_array(curves, times, unit=unit), backend="laplace", rng=0)


@pytest.fixture(scope="module")
def results():
    return {"small": fit(0.1, 3), "large": fit(0.3, -20, TIMES + 0.1), "$none$": fit(0.1, 0)}


def one_by_one(results):
    figure, ax = plt.subplots(figsize=(3.4, 2.8))
    for position, (name, result) in enumerate(results.items()):
        result.plot(axes=ax, label=name if position else None, show=False)
    return figure


@pytest.mark.parametrize("draw", [bg.plot_onsets, one_by_one])
def test_results_have_their_own_colours_shared_limits_and_onsets_below(results, draw):
    figure = draw(results)
    figure.draw_without_rendering()
    (ax,) = figure.axes
    curves = [line for line in ax.lines if len(line.get_xdata()) == len(TIMES)]
    assert len(curves) == len({line.get_color() for line in curves}) == 3
    assert ax.get_xlim() == pytest.approx((-200, 690)) and not ax.get_title()
    lowest = min(1e6 * result.curves["lower"].min() for result in results.values())
    highest = max(1e6 * result.curves["upper"].max() for result in results.values())
    dots = [x for x in ax.lines if x.get_marker() == "o" and x.get_markerfacecolor() != "white"]
    assert len(dots) == 2
    for result, curve, dot in zip(results.values(), curves, dots, strict=False):
        assert_allclose(curve.get_ydata(), 1e6 * result.effect)
        assert dot.get_color() == curve.get_color() and dot.get_xdata() == 1e3 * result.onset
        assert ax.get_ylim()[0] < dot.get_ydata() < lowest
    legend = ax.get_legend().get_window_extent()
    corner = ax.transData.transform((690, highest))
    assert highest < ax.get_ylim()[1] and (legend.x0 > corner[0] or legend.y0 > corner[1])
    assert ax.get_legend().texts[2].get_text() == r"\$none\$: no effect found"


def test_colours_are_chosen_by_name_and_the_lower_panel_has_them_too(results):
    handles = bg.plot_onsets(results, colors={"large": "red"}).axes[0].get_legend().legend_handles
    assert same_color(handles[1].get_color(), "red")
    _, axes = plt.subplots(2)
    results["small"].plot(axes=axes, color="teal")
    results["large"].plot(axes=axes, color="red")
    assert [line.get_color() for line in axes[1].lines] == ["teal", "red"]


def test_the_callers_artists_stay_and_cleared_axes_start_afresh(results):
    _, ax = plt.subplots()
    (own,) = ax.plot([0, 100], [0, 1])
    results["small"].plot(axes=ax)
    ax.set_title("Mine")
    results["large"].plot(axes=ax)
    assert own in ax.lines and ax.get_title() == "Mine"
    ax.clear()
    results["small"].plot(axes=ax)
    assert ax.get_title().startswith("bgamm")


def test_what_cannot_share_a_panel_is_refused(results):
    with pytest.raises(ValueError, match="different units.*µV"):
        bg.plot_onsets([results["small"], fit(0.1, 3, unit="fT")])
    for colors in (["red"], {"other": "red"}, ["red", "blue", "nonsense"]):
        with pytest.raises(ValueError, match="colou?r"):
            bg.plot_onsets(results, colors=colors)
    for nothing in ({}, [1.0]):
        with pytest.raises(TypeError, match="results of estimate_onset"):
            bg.plot_onsets(nothing)


def test_a_legend_on_the_callers_axes_hides_nothing(results):
    result = results["small"]
    figure, ax = plt.subplots(figsize=(3.4, 2.8))
    result.plot(axes=ax)
    figure.draw_without_rendering()
    top = ax.transData.transform((0, 1e6 * result.curves["upper"].max()))[1]
    assert ax.get_legend().get_window_extent().y0 > top
    assert (figure.get_tightbbox().min >= 0).all()


@pytest.mark.filterwarnings("error:constrained_layout")
@pytest.mark.parametrize("path", SAVED, ids=lambda path: path.stem)
def test_every_figure_fits_one_column(path):
    figure = bg.read_result(path).plot(show=False)
    figure.set_figwidth(3.4)
    figure.draw_without_rendering()
    drawn = figure.get_tightbbox()
    assert (drawn.min > -0.03).all() and (drawn.max < figure.get_size_inches() + 0.03).all()
    panels = [ax.get_window_extent() for ax in figure.axes if ax.get_subplotspec()]
    assert min(box.width for box in panels) > 0.6 * figure.dpi
    for legend in figure.legends:
        assert not any(legend.get_window_extent().overlaps(box) for box in panels)


def test_a_figure_that_is_widened_again_is_as_it_was(results):
    figure = results["small"].plot(show=False)
    top, states = figure.axes[0], []
    for width in (8.4, 3.4, 8.4):
        figure.set_figwidth(width)
        figure.draw_without_rendering()
        size = top.get_yticklabels()[0].get_fontsize()
        states.append((top.get_title(), size, top.get_legend().get_visible(), len(figure.legends)))
        assert pickle.loads(pickle.dumps(figure)).axes
    assert states[0] == states[2] and states[1][1:] == (7, False, 1)
