"""The mean effect in a window that was chosen beforehand."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..arrays import Array
from ..docs import fill_doc
from .about import About
from .base import Result
from .mean_words import describe_mean, mean_facts
from .summary import Summary
from .units import span
from .wording import ROW_NAMES, headline, units_phrase

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_SHOWN = 15  # One more than a summary shows.


@dataclass(frozen=True, eq=False)
class MeanEffect(Result):
    """The mean effect in a window, with its interval and tests; see :doc:`/mean_effect`.

    The properties are numbers for a time course. For a map or a formula they are arrays, with an
    entry for each of ``names``.

    Attributes
    ----------
    about : About
        The data's labels, and the settings of the tests.
    times : ndarray
        The samples that were averaged, in seconds.
    table : DataFrame
        See :meth:`to_data_frame`.
    names : tuple of str
        The rows of a map, or the terms of a formula; empty for a time course.
    kind : str
        What those are, such as ``"channel"`` or ``"term"``.
    slopes : tuple of str
        Those terms whose effect is per unit of a predictor.
    """

    about: About
    times: Array
    table: pd.DataFrame
    names: tuple[str, ...] = ()
    kind: str = ""
    slopes: tuple[str, ...] = ()

    def _column(self, name: str) -> Any:
        if name not in self.table:
            raise ValueError("Pass equivalence= to mean_effect for a test of equivalence.")
        values = self.table[name].to_numpy(copy=True)
        return values if self.names else values.item()

    @property
    def effect(self) -> Any:
        """The mean over the window, on the data's own scale."""
        return self._column("effect")

    @property
    def interval(self) -> Any:
        """The lower and upper limit of its confidence interval; of shape (n, 2) for several."""
        limits = self._column("lower"), self._column("upper")
        return np.column_stack(limits) if self.names else limits

    @property
    def p_value(self) -> Any:
        """The p-value against zero, or chance."""
        return self._column("p_value")

    @property
    def bayes_factor(self) -> Any:
        """How much likelier the data are with an effect than with none."""
        return self._column("bayes_factor")

    @property
    def p_equivalence(self) -> Any:
        """The p-value of the test that the effect lies within the bounds of ``equivalence``."""
        return self._column("p_equivalence")

    @property
    def equivalent(self) -> Any:
        """Whether that p-value is below ``1 - level``."""
        return self._column("equivalent")

    def to_data_frame(self) -> pd.DataFrame:
        """Return a line for the time course, or for each row or term, in SI units.

        Returns
        -------
        table : DataFrame
            Any labels; ``effect`` with its ``lower`` and ``upper`` limits and ``se``; ``t``,
            ``df`` and ``p_value``; ``bayes_factor``; and ``equivalent_within``, the narrowest
            bounds around zero or chance that a test of equivalence would pass. With bounds, also
            ``p_equivalence`` and ``equivalent``.
        """
        return self.table.copy()

    @fill_doc
    def plot(self, *, axes: Any = None, show: bool = True) -> "Figure":
        """Plot each mean with its interval, over the bounds of equivalence.

        Parameters
        ----------
        %(axes)s
        %(show)s

        Returns
        -------
        %(figure)s
        """
        from ..viz.mean_effect import plot_mean_effect

        return plot_mean_effect(self, axes, show)

    @fill_doc
    def describe(self) -> str:
        """Write a methods and a results paragraph.

        Returns
        -------
        %(description)s
        """
        return describe_mean(self)

    def _summary(self) -> Summary:
        about = self.about
        title = headline(about, channels="channel" not in self.kind)
        facts = {"Data": f"{units_phrase(about)}, mean of {span(self.times[0], self.times[-1])}"}
        if not self.names:
            return Summary(title, facts | mean_facts(self, 0), None, about.notes)
        name = ROW_NAMES.get(self.kind, (self.kind,))[0]
        order = range(len(self.names)) if self.kind == "term" else np.argsort(self.p_value)
        # Only the first lines are shown, and a map of sources has thousands.
        lines = [
            {name: self.names[at], **(mean_facts(self, at) if place < _MOST_SHOWN else {})}
            for place, at in enumerate(order)
        ]
        return Summary(title, facts, pd.DataFrame(lines), about.notes)
