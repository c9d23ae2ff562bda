"""The latent correlation matrix of given data, and what it took to make it one."""

import numpy as np

from zijax.analysis.blocks import matrix_of
from zijax.analysis.ranked import Ranked
from zijax.errors import InputError
from zijax.estimators.kendall import tau_a
from zijax.estimators.latent import Latent

MAX_LATENT_COLUMNS = 5000  # each step towards a correlation matrix takes d^3


def latent_of(ranked: Ranked) -> tuple[np.ndarray, list[str]]:
    """The matrix of all columns, and its notes."""
    if (count := len(ranked.keys)) > MAX_LATENT_COLUMNS:
        raise InputError(f"latent takes up to {MAX_LATENT_COLUMNS:,} columns, got {count:,}")
    tau = matrix_of(tau_a, ranked._replace(left=0))
    latent, notes = Latent.of(ranked.keys, tau), []
    if ends := int(np.sum(np.triu(abs(latent.pairwise), 1) == 1)):
        notes.append(
            f"{ends:,} pair(s) have the most extreme tau that their margins allow, which says only "
            "that their latent correlation is far from 0; it is taken as -1 or 1."
        )
    if unknown := int(np.sum(np.triu(np.isnan(latent.pairwise) & ~np.isnan(latent.matrix), 1))):
        notes.append(
            f"{unknown:,} pair(s) share no rows in which both vary, and start as uncorrelated."
        )
    if moved := np.nanmax(abs(latent.matrix - latent.pairwise), initial=0):
        notes.append(
            "The pairs' own latent correlations form no correlation matrix. The nearest one moves "
            f"them by up to {moved:.2g}, and their tau by up to {latent.moved_tau():.2g}."
        )
    return latent.matrix, notes
