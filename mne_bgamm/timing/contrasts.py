"""Orthonormal contrasts of each person's curves, sorted by the term that they estimate."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..arrays import Array

RESIDUAL = -1


@dataclass(frozen=True, eq=False)
class Contrasts:
    """Each person's mean, and the contrasts that span the rest of their curves.

    Attributes
    ----------
    means : sparse array, shape (n_people, n_curves)
        Averages each person's curves.
    within : sparse array, shape (n_contrasts, n_curves)
        A person with ``c`` curves has ``c - 1`` orthonormal rows, each of which sums to zero.
    terms : ndarray of int, shape (n_contrasts,)
        The term of each row, or `RESIDUAL` if the design does not vary along it.
    """

    means: sparse.csr_array
    within: sparse.csr_array
    terms: Array

    def stacked(self) -> sparse.csr_array:
        """Return the means and then the contrasts, which are the regression's rows."""
        return sparse.vstack([self.means, self.within], format="csr")

    def to_curves(self) -> sparse.csr_array:
        """Return the matrix that turns a row of those values back into the curves' delays."""
        return sparse.vstack([self.means.sign(), self.within], format="csr")


def person_contrasts(people: Array, design: Array, terms: Array) -> Contrasts:
    """Orthogonalise each person's rows of the design, column by column (Gram-Schmidt).

    People may differ more in one effect than in another, so each term's contrasts get their own SD:
    these are the random slopes.

    Parameters
    ----------
    people : ndarray of int, shape (n_curves,)
        Whose each curve is, from 0 without a gap.
    design : ndarray, shape (n_curves, n_columns)
        Columns of about unit scale.
    terms : ndarray of int, shape (n_columns,)
        The term of each column.

    Returns
    -------
    contrasts : Contrasts
        In order of the people.
    """
    sizes, n_curves = np.bincount(people), len(people)
    means = sparse.csr_array((1 / sizes[people], (people, np.arange(n_curves))))
    order, blocks, labels = np.argsort(people, kind="stable"), [], []
    for own in np.split(order, sizes.cumsum()[:-1]):
        found = np.full((1, len(own)), len(own) ** -0.5)
        candidates = [*design[own].T, *np.eye(len(own))]
        for column, term in zip(candidates, [*terms, *[RESIDUAL] * len(own)], strict=True):
            if len(found) == len(own):
                break
            rest = column - found @ column @ found
            if (norm := np.linalg.norm(rest)) > 1e-6:
                found = np.vstack([found, rest / norm])
                labels.append(term)
        blocks.append(found[1:])
    within = sparse.csr_array(sparse.block_diag(blocks, format="csr"))[:, np.argsort(order)]
    return Contrasts(means, within, np.array(labels, int))
