"""Orthonormal contrasts of each person's curves, and which of them share an SD."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..arrays import Array
from .constants import LEAST_GROUP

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
    people, columns : ndarray of int, shape (n_contrasts,)
        Whose each row is, and the design's column that it estimates before any rotation. That is
        `RESIDUAL` if the design does not vary along it.
    rotation : sparse array, shape (n_contrasts, n_contrasts)
        What made ``within`` from the contrasts of those columns.
    strata : ndarray of int, shape (n_contrasts,)
        Which SD each row has, from 0 without a gap.
    """

    means: sparse.csr_array
    within: sparse.csr_array
    people: Array
    columns: Array
    rotation: sparse.csr_array
    strata: Array

    def stacked(self) -> sparse.csr_array:
        """Return the means and then the contrasts, which are the regression's rows."""
        return sparse.vstack([self.means, self.within], format="csr")

    def to_curves(self) -> sparse.csr_array:
        """Return the matrix that turns a row of those values back into the curves' delays."""
        return sparse.vstack([self.means.sign(), self.within], format="csr")

    def variance_shares(self, rows: Array) -> Array:
        """Return each stratum's weight in the mean variance of some rows before their rotation."""
        return np.bincount(self.strata, self.rotation.power(2) @ (rows / rows.sum()))


def person_contrasts(people: Array, design: Array) -> Contrasts:
    """Orthogonalise each person's rows of the design, column by column (Gram-Schmidt).

    People may differ more in one effect than in another, so each column's contrasts get their own
    SD: these are the random slopes.

    Parameters
    ----------
    people : ndarray of int, shape (n_curves,)
        Whose each curve is, from 0 without a gap.
    design : ndarray, shape (n_curves, n_columns)
        Columns of about unit scale.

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
        for number, column in enumerate(candidates):
            if len(found) == len(own):
                break
            rest = column - found @ column @ found
            if (norm := np.linalg.norm(rest)) > 1e-6:
                found = np.vstack([found, rest / norm])
                labels.append(number if number < design.shape[1] else RESIDUAL)
        blocks.append(found[1:])
    blocks[0] = sparse.coo_array(blocks[0])  # So that SciPy returns an array, and not a matrix.
    within = sparse.block_diag(blocks, format="csr")[:, np.argsort(order)]
    owners, columns = np.repeat(np.arange(len(sizes)), sizes - 1), np.array(labels, int)
    rotation = sparse.eye_array(len(columns), format="csr")
    return Contrasts(means, within, owners, columns, rotation, numbered(columns))


def principal_contrasts(contrasts: Contrasts, delays: Array, groups: Array) -> Contrasts:
    """Rotate each group's contrasts to the eigenvectors of their covariance over its people.

    With an SD along each, the random slopes have a full covariance in each group. So one level may
    vary more than the others: no sphericity is assumed. People who lack some of the contrasts
    share one SD, or take the largest if they are too few to show one. If they are most of their
    group, it is not rotated.

    Parameters
    ----------
    contrasts : Contrasts
        From `person_contrasts`.
    delays : ndarray, shape (n_curves,)
        First estimates, less what the design predicts.
    groups : ndarray of int, shape (n_people,)
        Each person's group.

    Returns
    -------
    contrasts : Contrasts
        Rotated, and with their strata.
    """
    owners, of_design = contrasts.people, contrasts.columns != RESIDUAL
    counts, labels = np.bincount(owners[of_design], minlength=len(groups)), contrasts.columns.copy()
    values, rotation = contrasts.within @ delays, contrasts.rotation.tolil()
    for members in (groups == group for group in np.unique(groups)):
        complete = members & (counts == counts.max())
        if counts.max() < 2 or complete.sum() < max(members.sum() / 2, 3):
            continue
        rows = np.flatnonzero(complete[owners] & of_design).reshape(-1, counts.max())
        vectors = np.linalg.eigh(np.cov(values[rows].T))[1]
        for own in rows:
            rotation[np.ix_(own, own)] = vectors.T
        few = members.sum() - complete.sum() < LEAST_GROUP
        labels[members[owners] & of_design] = counts.max() - 1 if few else counts.max()
        labels[rows] = np.arange(counts.max())
    strata = numbered(numbered(labels) * len(groups) + groups[owners])
    rotation = rotation.tocsr()
    return replace(contrasts, within=rotation @ contrasts.within, rotation=rotation, strata=strata)


def numbered(labels: Array) -> Array:
    """Replace labels by their ranks, from 0 without a gap."""
    return np.unique(labels, return_inverse=True)[1]
