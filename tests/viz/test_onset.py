from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from mne_bgamm import Comparison, estimate_onset, from_scores


def spans(ax):
    return [(patch.get_x(), patch.get_x() + patch.get_width()) for patch in ax.patches]


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_effect_windows_and_posteriors(onset):
    top, bottom = onset.plot(show=False).axes
    assert_allclose(top.lines[0].get_xydata(), np.c_[onset.times * 1e3, onset.effect * 1e6])
    assert (top.get_ylabel(), bottom.get_xlabel()) == ("Effect (µV)", "Time (ms)")
    assert_allclose(spans(top), [(100, 200), (300, 500)])
    assert_allclose(np.array(top.collections[1].get_segments())[..., 0], [(80, 120), (280, 320)])
    assert "Censored offset" in legend(top)
    assert_allclose(bottom.lines[0].get_ydata(), onset.curves["prob_on"])
    outlines = [shape.get_paths()[0].vertices for shape in bottom.collections]
    assert_allclose([xy[xy[:, 1].argmax(), 0] for xy in outlines], [100, 200, 300, 500], atol=5.1)


@pytest.mark.parametrize(
    ("unit", "null", "scale", "label"),
    [("T", 0, 1e15, "Effect (fT)"), ("score", 0.5, 1, "Score"), ("", 0, 1, "Effect")],
)
def test_units(classical, unit, null, scale, label):
    result = replace(classical, about=replace(classical.about, unit=unit, null_level=null))
    ax = result.plot(show=False).axes[0]
    assert ax.get_ylabel() == label
    assert_allclose(ax.lines[0].get_ydata(), result.effect * scale)
    assert ax.lines[1].get_ydata()[0] == null


@pytest.mark.parametrize(("tail", "lines"), [(0, [20, 0.05]), (1, [20]), (-1, [0.05])])
def test_odds_stay_finite_beside_their_threshold(classical, tail, lines):
    about = replace(classical.about, method="bgamm_odds", settings={"threshold": 20}, tail=tail)
    result = replace(classical, about=about, curves={"odds": np.where(classical.mask, np.inf, 0)})
    odds, *thresholds = result.plot(show=False).axes[1].lines
    assert np.isfinite(np.log(odds.get_ydata())).all()
    assert [line.get_ydata()[0] for line in thresholds] == lines


def test_choosing_the_evidence(classical):
    assert classical.plot(show=False).axes[1].get_ylabel() == "p-value"
    lower = classical.plot(curve="statistic", show=False).axes[1]
    assert_allclose(lower.lines[0].get_ydata(), classical.curves["statistic"])
    with pytest.raises(ValueError, match="only p_value, statistic"):
        classical.plot(curve="odds")


def test_drawing_on_the_callers_axes(onset):
    figure, axes = plt.subplots(3)
    assert onset.plot(axes=axes[0]) is figure
    assert not axes[1].lines
    assert onset.plot(axes=axes[1:]) is figure
    assert all(ax.lines for ax in axes)
    assert len(plt.get_fignums()) == 1
    with pytest.raises(ValueError, match="needs 2 axes; got 3"):
        onset.plot(axes=axes)
    with pytest.raises(TypeError, match="Matplotlib axes"):
        onset.plot(axes=figure)


def test_show(classical, monkeypatch):
    calls = []
    monkeypatch.setattr("matplotlib.get_backend", lambda: "qtagg")
    monkeypatch.setattr(plt, "show", lambda: calls.append(1))
    _, ax = plt.subplots()
    classical.plot(axes=ax, show=False)
    assert not calls
    classical.plot(axes=ax)
    assert calls


def test_nothing_found_is_said(nothing):
    ax = nothing.plot(show=False).axes[0]
    assert "No effect found" in ax.get_title()
    assert not ax.patches


def test_nothing_found_is_not_drawn_as_a_probability_of_zero(nothing):
    result = replace(nothing, curves={"prob_on": np.zeros_like(nothing.times)})
    _, bottom = result.plot(show=False).axes
    assert not bottom.lines
    assert "no edge was fitted" in bottom.texts[0].get_text()


def test_participants_in_order_of_onset(onset, classical):
    (ax,) = onset.plot_participants(show=False).axes
    assert [label.get_text() for label in ax.get_yticklabels()] == ["c", "a", "b (none)"]
    assert_allclose(ax.lines[2].get_xydata(), [(80, 0), (120, 1), (np.nan, 2)])
    with pytest.raises(ValueError, match="no onsets per participant"):
        classical.plot_participants()


def test_comparison_has_a_row_per_method(comparison):
    top, bottom = comparison.plot(show=False).axes
    assert [label.get_text() for label in bottom.get_yticklabels()] == [*comparison, "tfce"]
    assert_allclose(spans(bottom), [(100, 200), (300, 500)] * 2)
    assert_allclose([patch.get_center()[1] for patch in bottom.patches], [0, 0, 1, 1], atol=1e-9)
    texts = {text.get_position()[1]: text.get_text() for text in bottom.texts}
    assert texts == {2: "No effect found", 3: "Failed: ValueError: too few"}
    assert len(bottom.collections) == 2  # The intervals of the one method that has them.
    assert legend(top)[0] == "Observed"


def test_labels_never_break_a_plot(onset, make_map):
    label = r"_win $5_^ vs \lose $"
    about = replace(onset.about, contrast=label, unit=label)
    onset = replace(onset, about=about, participants=onset.participants.assign(subject=label))
    image = make_map("label")
    image = replace(image, about=about, rows=replace(image.rows, labels=np.array([label] * 5)))
    plots = [onset.plot, onset.plot_participants, image.plot, image.plot_onsets]
    plots += [Comparison({label: result}, {f"{label} ": label}).plot for result in (onset, image)]
    for plot in plots:
        figure = plot(show=False)
        figure.draw_without_rendering()
        assert r"win \$5_^ vs \lose \$" in figure.axes[0].get_title().replace("\n", " ")


def test_a_test_shows_its_standard_error():
    values = np.random.default_rng(0).normal(0.6, 0.1, (9, 20))
    result = estimate_onset(from_scores(values, np.arange(20) / 100), method="holm")
    band = result.plot(show=False).axes[0].collections[0].get_paths()[0].vertices
    edges = [np.unique(band[band[:, 0] == 50, 1])]
    assert_allclose(edges, [values[:, 5].mean() + stats.sem(values[:, 5]) * np.array([-1, 1])])


def test_a_long_title_stays_inside_the_figure(classical):
    contrast = " + ".join(["auditory/left/congruent"] * 6)
    figure = replace(classical, about=replace(classical.about, contrast=contrast)).plot(show=False)
    figure.draw_without_rendering()
    box = figure.axes[0].title.get_window_extent()
    assert 0 < box.x0 < box.x1 < figure.bbox.x1


def test_a_fit_and_its_rope_are_drawn_beside_the_data(onset):
    about = replace(onset.about, settings=onset.about.settings | {"rope": 5e-7})
    result = replace(onset, about=about, curves=onset.curves | {"fitted": onset.effect / 2})
    lines = {line.get_label(): line.get_ydata() for line in result.plot(show=False).axes[0].lines}
    assert_allclose(lines["Fitted"], lines["Observed"] / 2)
    assert abs(lines["ROPE"][0]) == pytest.approx(0.5)
