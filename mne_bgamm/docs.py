"""The parameters and return values that several public functions share, documented once."""

import re
from collections.abc import Callable
from textwrap import indent
from typing import Any, TypeVar

_Function = TypeVar("_Function", bound=Callable[..., Any])
_PLACEHOLDER = re.compile(r"^( *)%\((\w+)\)s$", re.MULTILINE)

SHARED = {
    "adjacency": """
adjacency : sparse matrix | ndarray | tuple | False | None
    Which rows are neighbours: a square matrix, the ``(matrix, names)`` that
    :func:`mne.channels.find_ch_adjacency` returns, or ``False`` for none. By default they
    follow from the channels' positions or from ``src``, are the next frequency or training time,
    and are none for labels. Only clusters need them.
""",
    "axes": """
axes : Axes | None
    Where to draw; None makes a new figure.
""",
    "baseline": """
baseline : tuple of float | None
    The start and stop, in seconds, of the times that are known to hold no effect; None for either
    is that end of the epoch. By default the data's own ``baseline``, else the times before zero.
    This does not correct the data, as ``apply_baseline`` does. See :ref:`baseline`.
""",
    "combine": """
combine : "mean" | "rms" | "gfp" | "pattern"
    How the picked channels become one curve: their mean; or the root mean square or global field
    power of each condition's average, as in MNE's plots, by default over all data channels.
    Without a difference, those two are tested against the baseline. ``"pattern"`` tests
    all channels together, of any types, and learns the topography. See :doc:`/channels`.
""",
    "contrast": """
contrast : tuple | dict | str | None
    ``(a, b)`` is ``a`` minus ``b``, within participants who have both and between groups
    otherwise. A dict gives each label's weight. A label is a condition, a group, ``/`` tags
    of those, or a query of the metadata; for :func:`fit_glm` results, a regressor. The name
    of a numeric column that is no condition gives the slope on it. One label, or ``None`` for
    all the data, tests against zero or chance. For onsets and maps, three or more labels ask
    for any difference among them. :ref:`labels` has the whole rule.
""",
    "covariates": """
covariates : str | list of str | dict | DataFrame | None
    What to adjust the contrast for: columns of the metadata, table or ``predictors``, per trial
    or per participant; or each participant's values, in order or by name, as in
    ``{"age": ages}``. Text is taken as categories. See :doc:`/designs`.
""",
    "description": """
text : str
    The paragraph and its references.
""",
    "factors": """
factors : dict | None
    Names the factors that the conditions' ``/`` tags hold, as in ``{"emotion": ["angry",
    "neutral"]}``, or orders and selects the levels of a column. The effect of two levels is the
    first less the second. Otherwise levels are sorted.
""",
    "figure": """
figure : matplotlib.figure.Figure
    The figure.
""",
    "figure_ms": """
figure : matplotlib.figure.Figure
    The figure, with time in milliseconds.
""",
    "filtered": """
filtered : dict | list of dict | None
    The filter that the data went through, as arguments of :func:`mne.filter.create_filter`:
    ``dict(l_freq=0.1, h_freq=30)``. Its high-pass is undone, and ``method="bgamm"`` allows for its
    low-pass, so that edges are those of the unfiltered effect. See :ref:`filters`.
""",
    "fmin_fmax": """
fmin, fmax : float | None
    For time-frequency data, the band to average, in hertz; both ends are included.
""",
    "fname": """
fname : path-like
    The file's name.
""",
    "formula": """
formula : str
    The terms, as in ``"relatedness * group + rt"``. It names ``condition``, ``group``, columns of
    the metadata or a table, predictors, or ``factors``. Text and booleans are factors, and numbers
    are continuous unless written as ``C(load)``.
""",
    "groups": """
groups : list | dict | None
    Each participant's group, in order or by name.
""",
    "items": """
items : str | None
    The column that names each trial's stimulus, such as ``"word"``. Items are then a random factor
    beside the participants, so that the result holds for other such stimuli. See :doc:`/items`.
""",
    "mean_effect": """
window : tuple of float
    The start and stop, in seconds. Both are included.
equivalence : float | tuple of float | None
    The smallest effect that would matter, as a distance from zero or chance in the data's
    units: ``0.5e-6`` for half a microvolt. A pair gives the bounds below and above.
level : float
    The level of the interval. The test of equivalence has an alpha of ``1 - level``.
tail : -1 | 0 | 1 | None
    The side of the p-value and the Bayes factor; by default the result's.
scale, null_interval : float
    The prior of the Bayes factor, as in :doc:`/bayes_factors`.
""",
    "method_kw": """
**method_kw
    The :ref:`method's options <method-options>`. An unknown one is an error that lists them.
""",
    "method_kw_shared": """
**method_kw
    Options for every method that takes them, such as ``alpha``, ``n_permutations`` or
    ``backend``.
""",
    "methods_study": """
methods : str | list of str | dict | None
    As in :func:`compare_methods`. The BGAMMs default to ``backend="laplace"``.
""",
    "model": """
model : str
    The model's name.
""",
    "n_jobs": """
n_jobs : int | None
    The number of workers, which does not change the result; -1 uses every processor.
""",
    "noise_cov": """
noise_cov : mne.Covariance | None
    For one participant's Evoked, the covariance of single trials. It is divided by ``nave``,
    and must be of data that were processed alike.
""",
    "paired": """
paired : bool | None
    What the lists of a dict of averages hold, as in :func:`from_evokeds`.
""",
    "picks": """
picks : str | list | slice | dict | None
    The channels to average, as in :func:`from_epochs`; or the weights of
    :ref:`their sum <channel-weights>`, as in ``{"PO7": 1, "PO8": -1}``.
""",
    "picks_epochs": """
picks : str | list | dict | None
    For Epochs, the channels, of one type, or the weights of :ref:`their sum <channel-weights>`.
    By default the good data channels.
""",
    "predictors": """
predictors : dict | DataFrame | None
    Columns with a value per participant, in order or by name, such as ``{"age": ages}``.
""",
    "rng": """
rng : int | numpy.random.Generator | None
    The seed or generator of permutations and sampling.
""",
    "rng_study": """
rng : int | numpy.random.Generator | None
    The seed or generator. The numbers depend on neither the workers nor the other methods.
""",
    "show": """
show : bool
    Whether to show the figure.
""",
    "src": """
src : mne.SourceSpaces | None
    The source space that all the source estimates are on.
""",
    "subjects": """
subjects : list of str | None
    The participants' names, in order. By default they are numbered from 0.
""",
    "tail": """
tail : -1 | 0 | 1 | None
    Look for negative effects, for either sign, or for positive ones. The default is 1 for
    scores against chance, and 0 otherwise, also for differences of scores.
""",
    "time_unit": """
time_unit : "s" | "ms" | None
    The unit of the times. ``None`` means seconds, but refuses what looks like milliseconds.
""",
    "tmin_tmax": """
tmin, tmax : float | None
    The first and last time to analyse, in seconds. A baseline before ``tmin`` is still used
    by the methods that need one.
""",
    "unit": """
unit : str | None
    The unit of the values, which figures and descriptions then name. ``"uV"``, ``"mV"``, ``"fT"``,
    ``"fT/cm"`` and ``"nAm"``, in which MNE writes its tables, are converted to SI.
""",
    "verbose": """
verbose : bool | str | int | None
    The log level, as in MNE. Any progress is shown at ``"info"``.
""",
    "weights": """
weights : "pcp" | None
    ``"pcp"`` lowers the weight of outlying trials, channel by channel, before any channels are
    averaged. It needs single trials. See :func:`pcp_weights`.
""",
}


def fill_doc(function: _Function) -> _Function:
    """Replace each line ``%(name)s`` of a docstring by that entry of `SHARED`, as MNE does."""
    if function.__doc__:  # There is none under python -OO.
        function.__doc__ = _PLACEHOLDER.sub(
            lambda line: indent(SHARED[line[2]].strip(), line[1]), function.__doc__
        )
    return function
