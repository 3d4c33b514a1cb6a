"""A formula's design matrix, coded so that each term's test is of type III.

A factor of two levels is coded +1/2 and -1/2, so its beta is the first level less the second. More
levels get orthonormal (Helmert) contrasts, which sum to zero too. Predictors are centred. So every
beta holds at the unweighted mean of the other factors, and at the mean of the predictors.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, product
from math import prod

import numpy as np
import pandas as pd
from scipy.linalg import helmert, khatri_rao

from ..arrays import Array
from .formula import Term, term_name
from .terms import COLLINEAR, Design, has_full_rank

MAX_COLUMNS = 200


def with_margins(terms: Iterable[Term]) -> tuple[Term, ...]:
    """List the terms with the intercept and all that they contain, the lower orders first."""
    found: dict[frozenset[str], Term] = {frozenset(term): term for term in [(), *terms]}
    for term in list(found.values()):
        for part in (part for size in range(len(term)) for part in combinations(term, size)):
            found.setdefault(frozenset(part), part)
    return tuple(sorted(found.values(), key=len))


@dataclass(frozen=True)
class FormulaModel:
    """A formula with what the data say of its variables.

    Attributes
    ----------
    formula : str
        As the user wrote it.
    terms : tuple of Term
        The terms that it names.
    levels : dict
        The levels of each factor, in order.
    means : dict
        What each continuous predictor is centred on.
    within : tuple of str
        The variables that vary within participants.
    covariates : tuple of str
        Further variables, which every term is adjusted for. Text is already coded as an indicator
        of each level but the first, named ``hand=right``, so that it is centred as numbers are.
    """

    formula: str
    terms: tuple[Term, ...]
    levels: dict[str, tuple[str, ...]]
    means: dict[str, float]
    within: tuple[str, ...]
    covariates: tuple[str, ...] = ()

    @cached_property
    def all_terms(self) -> tuple[Term, ...]:
        """The terms that are fitted: the intercept, `terms`, all they contain, and covariates."""
        terms = with_margins([*self.terms, *((name,) for name in self.covariates)])
        inner = [term for term in terms if set(term) <= set(self.within)]
        outer = [name for name in self.covariates if name not in self.within]
        return with_margins([*terms, *((*term, name) for term in inner for name in outer)])

    @property
    def covariate_names(self) -> tuple[str, ...]:
        """The covariates, as the user named them."""
        return tuple(dict.fromkeys(name.partition("=")[0] for name in self.covariates))

    @property
    def within_terms(self) -> tuple[Term, ...]:
        """The terms of each participant's own regression."""
        return tuple(term for term in self.all_terms if set(term) <= set(self.within))

    def own_terms(self, table: pd.DataFrame) -> tuple[Term, ...]:
        """Return `within_terms` for one participant, who may lack levels of a text covariate."""
        lacking: list[Term] = []
        for covariate in self.covariate_names:
            kept: list[Term] = [()]
            for name in self.covariates:
                if name.startswith(f"{covariate}=") and name in self.within:
                    new = has_full_rank(self.matrix(table, [*kept, (name,)]))
                    (kept if new else lacking).append((name,))
        return tuple(term for term in self.within_terms if term not in lacking)

    def own_columns(self, table: pd.DataFrame) -> Array:
        """Return the matrix that puts the betas of `own_terms` among those of `within_terms`."""
        return np.vstack([self.rows_of(x, self.within_terms) for x in self.own_terms(table)]).T

    def split(self, term: Term) -> tuple[Term, Term]:
        """Return the terms that a term is the product of: within participants, and between."""
        named = {frozenset(each): each for each in self.all_terms}
        inner = frozenset(term) & set(self.within)
        return named[inner], named[frozenset(term) - inner]

    def between_terms(self, within_terms: Sequence[Term]) -> tuple[Term, ...]:
        """Return the terms that the participants' betas of some within terms are regressed on."""
        pairs = map(self.split, self.all_terms)
        return tuple(dict.fromkeys(outer for inner, outer in pairs if inner in within_terms))

    def df(self, term: Term) -> int:
        """Count a term's columns."""
        return prod(len(self.levels[name]) - 1 for name in term if name in self.levels)

    def rows_of(self, term: Term, terms: Sequence[Term]) -> Array:
        """Return the hypothesis that picks a term's betas from those of some terms."""
        owners = np.repeat([each == term for each in terms], list(map(self.df, terms)))
        return np.eye(len(owners))[owners]

    def by_stage(self, rows: Array) -> tuple[Array, tuple[Term, ...]]:
        """Arrange weights of the columns of `matrix` by the two stages of the fit.

        Returns
        -------
        weights : ndarray, shape (n_rows, n_within_columns, n_between_columns)
            For each participant's betas, the weights of their regression across participants.
        between_terms : tuple of Term
            The terms of that regression.
        """
        keys, used = self._column_keys(self.all_terms), rows.any(axis=0)
        owners = [term for term in self.all_terms for _ in range(self.df(term))]
        terms = self.between_terms([self.split(owners[at])[0] for at in np.flatnonzero(used)])
        inner, outer = self._column_keys(self.within_terms), self._column_keys(terms)
        weights = np.zeros((len(rows), len(inner), len(outer)))
        for at in np.flatnonzero(used):
            own = frozenset(part for part in keys[at] if part[0] in self.within)
            weights[:, inner.index(own), outer.index(keys[at] - own)] = rows[:, at]
        return weights, terms

    def _column_keys(self, terms: Sequence[Term]) -> list[frozenset[tuple[str, int]]]:
        """Identify each column by the columns of its variables, whatever their order."""
        return [
            frozenset(zip(term, numbers, strict=True))
            for term in terms
            for numbers in product(*(range(self.df((name,))) for name in term))
        ]

    def columns(self, variable: str, table: pd.DataFrame) -> Array:
        """Code one variable, in shape (n_rows, df)."""
        if variable in self.means:
            return table[[variable]].to_numpy(float) - self.means[variable]
        levels = self.levels[variable]
        codes = np.array([[0.5], [-0.5]]) if len(levels) == 2 else helmert(len(levels)).T
        return codes[pd.Index(levels).get_indexer(table[variable])]

    def matrix(self, table: pd.DataFrame, terms: Sequence[Term] | None = None) -> Array:
        """Code some terms, by default `all_terms`, for a table with a column per variable."""
        blocks = []
        for term in self.all_terms if terms is None else terms:
            block = np.ones((1, len(table)))
            for variable in term:
                block = khatri_rao(block, self.columns(variable, table).T)
            blocks.append(block)
        return np.vstack(blocks).T

    def column_names(self, terms: Sequence[Term] | None = None) -> list[str]:
        """Name the columns of `matrix`; those of one term are numbered, if there are several."""
        return [
            term_name(term) + (f"[{number}]" if self.df(term) > 1 else "")
            for term in (self.all_terms if terms is None else terms)
            for number in range(self.df(term))
        ]

    def factors_of(self, terms: Iterable[Term]) -> list[str]:
        """List the factors among some terms' variables."""
        return list(dict.fromkeys(name for term in terms for name in term if name in self.levels))

    def cells(self, factors: Sequence[str]) -> pd.DataFrame:
        """Tabulate every combination of some factors' levels."""
        return pd.DataFrame(
            list(product(*(self.levels[n] for n in factors))), columns=list(factors)
        )

    def cell_numbers(self, table: pd.DataFrame, factors: Sequence[str]) -> Array:
        """Give each row of a table its row in `cells`."""
        numbers = np.zeros(len(table), int)
        for name in factors:
            levels = pd.Index(self.levels[name])
            numbers = numbers * len(levels) + levels.get_indexer(table[name])
        return numbers

    def design(self, table: pd.DataFrame, terms: Sequence[Term], hypothesis: Array) -> Design:
        """Return the design of some terms, whose groups are the cells of their factors."""
        factors = self.factors_of(terms)
        groups = np.unique(self.cell_numbers(table, factors), return_inverse=True)[1]
        return Design(self.matrix(table, terms), hypothesis, groups if factors else None)

    def why_not_estimable(self, table: pd.DataFrame, terms: Sequence[Term]) -> str:
        """Name an empty cell or the collinear terms, if the table can't tell the terms apart."""
        matrix = self.matrix(table, terms)
        if has_full_rank(matrix):
            return ""
        for factors in filter(None, (self.factors_of([term]) for term in terms)):
            cells = self.cells(factors).drop(self.cell_numbers(table, factors))
            if len(cells):
                empty = ", ".join(repr("/".join(cell)) for cell in cells.to_numpy()[:5])
                what = "level" if len(factors) == 1 else "cell"
                return f"there are no data in the {what} {empty} of {':'.join(factors)!r}"
        last = next(n for n in range(matrix.shape[1]) if not has_full_rank(matrix[:, : n + 1]))
        lengths = np.linalg.norm(matrix[:, : last + 1], axis=0)
        scaled = matrix[:, : last + 1] / np.where(lengths, lengths, 1)
        shares = np.append(np.linalg.lstsq(scaled[:, :-1], scaled[:, -1])[0], 1)
        owners = np.repeat(np.arange(len(terms)), list(map(self.df, terms)))[: last + 1]
        involved = [terms[i] for i in np.unique(owners[np.abs(shares) > COLLINEAR**0.5])]
        names = [repr(term_name(term)) for term in involved if term]
        if len(names) == 1:
            return f"{names[0]} does not vary enough"
        return f"the terms {', '.join(names[:-1])} and {names[-1]} are collinear"
