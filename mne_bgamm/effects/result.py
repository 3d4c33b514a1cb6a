"""The results of all the terms of a formula."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..checks import log_level
from ..data.first_level import FirstLevel
from ..data.marginal_means import Hypothesis, contrast_hypothesis
from ..docs import fill_doc
from ..estimate import run_method
from ..prepare import check_replicates
from ..results.base import Result
from ..results.comparison import EDGE_COLUMNS, outer_edges
from ..results.mean_effect import MeanEffect
from ..results.onset import OnsetResult
from ..results.summary import Summary
from ..results.units import span
from ..results.window_test import mean_of_terms
from ..results.wording import edge_phrase, headline, p_phrase, units_phrase
from ..stats.baseline_effect import with_baseline_check
from ..stats.bayes_factor import SCALE
from .words import describe_effects, family_phrase, notes_by_term

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def fit_hypothesis(
    first_level: FirstLevel,
    asked: Hypothesis,
    *,
    tmin: float | None,
    tmax: float | None,
    tail: int | None,
    **options: Any,
) -> OnsetResult:
    """Run a method on a term or a contrast. The other arguments are those of `run_method`."""
    sample = with_baseline_check(first_level.sample(asked, tmin, tmax))
    check_replicates(sample)
    return run_method(sample, tail=None if sample.omnibus else tail, **options)


@dataclass(frozen=True, eq=False)
class Effects(Result, Mapping[str, OnsetResult]):
    """When each term of a formula starts and ends; ``effects["a:b"]`` gives one result.

    Attributes
    ----------
    results : dict of OnsetResult
        By term, main effects first.
    first_level : object
        Each participant's own betas, or one participant's trials, for :meth:`contrast`.
    settings : dict
        The method with its options and seed, and the analysed times.
    family : bool
        Whether alpha holds over all the terms together.
    """

    results: dict[str, OnsetResult]
    first_level: FirstLevel
    settings: dict[str, Any]
    family: bool = False

    def __getitem__(self, term: str) -> OnsetResult:
        for name, result in self.results.items():
            if sorted(name.replace(" ", "").split(":")) == sorted(
                str(term).replace(" ", "").split(":")
            ):
                return result
        raise KeyError(f"The formula has no term {term!r}; only {', '.join(self.results)}.")

    def __iter__(self) -> Iterator[str]:
        return iter(self.results)

    def __len__(self) -> int:
        return len(self.results)

    @property
    def formula(self) -> str:
        """The formula, as it was written."""
        return self.first_level.model.formula

    @fill_doc
    def contrast(self, contrast: Any, *, verbose: Any = None, **method_kw: Any) -> OnsetResult:
        """Follow up with a contrast of the model's marginal means, without reading the data again.

        The cells of a label count equally, at the mean of the predictors. The test is not
        corrected for other terms or follow-ups.

        Parameters
        ----------
        contrast : tuple | dict | str | None
            As in :func:`estimate_onset`, with the formula's levels as labels: ``("a1/b1",
            "a2/b1")`` is the effect of ``a`` at one level of ``b``. ``"patient:age"`` is a slope
            in some cells, and ``"a=low"`` names a level that two factors share.
        %(verbose)s
        **method_kw
            ``method``, ``tail``, ``tmin``, ``tmax``, ``rng`` or the method's options, where they
            are to differ from those of the terms.

        Returns
        -------
        result : OnsetResult
            The windows of the contrast.
        """
        settings = self.settings
        if method_kw.get("method", settings["method"]) != settings["method"]:
            settings = {name: settings[name] for name in ("tail", "rng", "tmin", "tmax")}
        with log_level(verbose):
            asked = contrast_hypothesis(self.first_level.model, contrast)
            return fit_hypothesis(self.first_level, asked, **settings | method_kw)

    @fill_doc
    def mean_effect(
        self,
        window: tuple[float, float],
        *,
        equivalence: Any = None,
        level: float = 0.95,
        tail: int | None = None,
        scale: float = SCALE,
        null_interval: float = 0,
    ) -> MeanEffect:
        """Test each term's mean effect in a window that was chosen before seeing the data.

        Terms of several degrees of freedom are left out. Nothing corrects for the number of terms.

        Parameters
        ----------
        %(mean_effect)s

        Returns
        -------
        mean : MeanEffect
            The mean with its interval, p-value, Bayes factor and test of equivalence.
        """
        return mean_of_terms(
            self.results,
            window,
            equivalence=equivalence,
            level=level,
            tail=tail,
            scale=scale,
            null_interval=null_interval,
        )

    def to_data_frame(self, by: str = "term") -> pd.DataFrame:
        """Return the terms' estimates side by side, in seconds.

        Parameters
        ----------
        by : "term" | "cluster" | "time"
            What a line is: a term, one of its windows, or one of its samples.

        Returns
        -------
        table : DataFrame
            By term: ``term``, its ``contrast`` in words and degrees of freedom ``df``; the
            ``onset`` and ``offset`` with their ``_lower`` and ``_upper`` limits and ``_censored``
            flags; ``n_clusters``; ``p_value``, the smallest at any time; and ``p_family``, which
            is that times the number of terms (Bonferroni), or NaN if that is uncorrected.
        """
        if by in ("cluster", "time"):
            tables = {
                n: r.clusters if by == "cluster" else r.to_data_frame() for n, r in self.items()
            }
            return pd.concat(tables, names=["term"]).reset_index("term").reset_index(drop=True)
        if by != "term":
            raise ValueError(f"by must be 'term', 'cluster' or 'time'; got {by!r}.")
        model, flags = self.first_level.model, ["onset_censored", "offset_censored"]
        lines = [
            {"term": name, "contrast": r.about.contrast, "df": model.df(term), "p_value": r.p_value}
            | outer_edges(r)
            for (name, r), term in zip(self.items(), model.terms or [()], strict=True)
        ]
        columns = ["term", "contrast", "df", *EDGE_COLUMNS, *flags, "n_clusters", "p_value"]
        table = pd.DataFrame(lines, columns=columns)
        table[flags] = table[flags].eq(True)
        table = table.astype(dict.fromkeys([*EDGE_COLUMNS, "p_value"], float))
        over_time = self.settings["method"] != "uncorrected"
        family = np.minimum(table["p_value"] * len(table), 1) if over_time else np.nan
        return table.assign(p_family=family)

    @fill_doc
    def plot(self, *, axes: Any = None, show: bool = True) -> "Figure":
        """Plot each term's effect with its windows, in a panel of its own.

        Parameters
        ----------
        axes : sequence of Axes | None
            Where to draw: one for each term. None makes a new figure.
        %(show)s

        Returns
        -------
        %(figure_ms)s
        """
        from .plot import plot_effects

        return plot_effects(self, self._headline(), axes, show)

    @fill_doc
    def describe(self) -> str:
        """Write a methods and a results paragraph for the whole design.

        Returns
        -------
        %(description)s
        """
        return describe_effects(self)

    def _figures(self) -> list["Figure"]:
        first = next(iter(self.values()))
        return [
            self.plot(show=False),
            *([first.plot_variance(show=False)] if first.about.items else []),
        ]

    def _headline(self) -> str:
        about = next(iter(self.values())).about
        return headline(replace(about, contrast=self.formula))

    def _summary(self) -> Summary:
        first, lines = next(iter(self.values())), []
        for row in self.to_data_frame().to_dict("records"):
            line = {"term": row["term" if ":" in row["term"] else "contrast"], "df": str(row["df"])}
            for edge in ("onset", "offset"):
                found = row["n_clusters"]
                line[edge] = edge_phrase(row, edge, first.about, first.times) if found else "none"
            if np.isfinite(row["p_value"]):
                line["p"] = p_phrase(row["p_value"])
            if np.isfinite(row["p_family"]):
                line["family p"] = p_phrase(row["p_family"])
            lines.append(line)
        facts = {"Data": f"{units_phrase(first.about)}, {span(first.times[0], first.times[-1])}"}
        if alpha := family_phrase(self):
            facts["Alpha"] = alpha
        title = f"{first.method}: {self._headline()}"
        return Summary(title, facts, pd.DataFrame(lines), notes_by_term(self.results))
