"""Chapter 11: The rival: tensor decomposition.

Generated from chapters/11-decomposition.ipynb. Do not edit: change the chapter,
then run `python course.py tangle`.
"""

import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.special import rel_entr

from wtalib.automata import WTA, Array, checked
from wtalib.gram import fixed_point
from wtalib.grammars import DivergenceError
from wtalib.truncation import l2_norm


class CPModel(WTA):
    """`source` with its transitions replaced by Σ_r U[i, r] V[j, r] W[k, r].

    It is a WTA like any other, but evaluates and parses through its three (n, R)
    factors, and builds the n³ tensor only if `transitions` is asked for.
    """

    source: WTA
    factors: Array

    def __init__(self, source: WTA, U: ArrayLike, V: ArrayLike, W: ArrayLike) -> None:
        shape = source.n_states, np.atleast_2d(U).shape[1]
        factors = [checked(F, shape, "CP factor") for F in (U, V, W)]
        vars(self).update(source=source, factors=np.stack(factors), names=source.names)
        vars(self).update(initial=source.initial, leaves=source.leaves)

    @property
    def rank(self) -> int:
        return int(self.factors.shape[2])

    @property
    def is_sparse(self) -> bool:
        return False

    @cached_property
    def transitions(self) -> Any:
        U, V, W = self.factors
        return np.stack([(V * u) @ W.T for u in U])

    def combine(self, u: Array, v: Array) -> Array:
        U, V, W = self.factors
        return np.asarray(U @ ((u @ V) * (v @ W)))

    @cached_property
    def rank_space(self) -> tuple[Array, Array]:
        """The maps into chart entries: from an inside vector, and from z."""
        U, V, W = self.factors
        read = np.column_stack([V, W, self.initial])
        return read, U.T @ read

    def kernel(self, words: Array) -> "RankKernel":
        return RankKernel(*self.rank_space, words)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.source, *self.factors)


class RankKernel:
    """Inside-outside in rank space: a span's chart entry is [Vᵀω, Wᵀω, α·ω]."""

    def __init__(self, read: Array, mix: Array, words: Array) -> None:
        rank, d = mix.shape
        self.mix, self.scratch = mix, d
        self.leaves, self.initial = words @ read, np.eye(1, d, d - 1)[0]
        self.left, self.right = slice(0, rank), slice(rank, 2 * rank)

    @property
    def gain(self) -> float:
        return float(np.abs(self.mix).sum(axis=0).max())

    def up(self, left: Array, right: Array) -> Array:
        z = np.einsum("bskr,bskr->bsr", left, right)  # summed over the splits k
        return np.reshape(z.reshape(-1, z.shape[2]) @ self.mix, (*z.shape[:2], -1))

    def down(self, outside: Array, left: Array, right: Array) -> tuple[Array, Array]:
        h = outside.reshape(-1, outside.shape[2]) @ self.mix.T
        h = h.reshape(*left.shape[:2], 1, -1)  # the same for every split
        return h * right, h * left


def matching_rank(A: WTA, states: int) -> int:
    """The rank R whose 3Rn parameters are nearest to the states³ of a truncation.

    It is at least 1, and at most the number of rules, where CP can be exact.
    """
    return max(1, min(round(states**3 / (3 * A.n_states)), len(A.rules.weight)))


def kl_divergence(model: CPModel) -> float:
    """Σ T log(T / T̂) - T + T̂ over all entries, visiting only the source's rules."""
    (parent, left, right, weight), (U, V, W) = model.source.rules, model.factors
    fitted = np.sum(U[parent] * V[left] * W[right], axis=1)
    total = model.factors.sum(axis=1).prod(axis=0).sum()
    return float(rel_entr(weight, fitted).sum() - weight.sum() + total)


# pyttb's options for each method, one stage after another.
CP_STAGES: dict[str, list[dict[str, Any]]] = {
    "mu": [dict(algorithm="mu", maxiters=25)],
    "pqnr": [
        dict(algorithm="mu", maxiters=10, maxinneriters=1, kappa=0),
        dict(algorithm="pqnr", maxiters=12, lbfgsMem=1, epsDivZero=1e-100),
    ],
}


def cp_decompose(A: WTA, rank: int, method: str = "mu", *, seed: int = 0) -> CPModel:
    """Fit non-negative factors to A's transitions, by "mu" or "pqnr"."""
    import pyttb

    *states, weight = A.rules
    if method not in CP_STAGES:
        raise ValueError(f"method: expected 'mu' or 'pqnr', not {method!r}")
    if not isinstance(rank, int | np.integer) or rank < 1:
        raise ValueError(f"rank: expected a whole number, 1 or more, not {rank!r}")
    if len(weight) < 2 or np.min(weight) < 0:
        raise ValueError("CP needs two or more transitions, and none negative")
    T = pyttb.sptensor(np.column_stack(states), np.c_[weight], (A.n_states,) * 3)
    fit = pyttb.ktensor(list(np.random.default_rng(seed).random((3, A.n_states, rank))))
    for options in CP_STAGES[method]:
        try:
            with np.errstate(all="ignore"):  # a line search may try log(0)
                fit = pyttb.cp_apr(T, int(rank), init=fit, printitn=0, **options)[0]
        except AssertionError as error:
            raise ValueError(f"pyttb's {method} gave up: {error}") from None
    fit.redistribute(0)  # the terms' sizes go into U: columns of V and W sum to 1
    # Weights this small change no result, and their products are slow to compute.
    return CPModel(A, *(np.where(F < 1e-30, 0, F) for F in fit.factor_matrices))


def cp_l2_distance(model: CPModel) -> float:
    """The l2 distance from a CP model to its source, without the n³ tensor."""
    A, (U, V, W) = model.source, model.factors
    parent, left, right, weight = A.rules
    shape, words = (A.n_states, len(weight)), A.leaf_matrix.T @ A.leaf_matrix
    by_parent = sparse.csr_array((weight, (parent, np.arange(len(weight)))), shape)
    G = fixed_point(lambda G: U @ ((V.T @ G @ V) * (W.T @ G @ W)) @ U.T, words)
    norm, X = l2_norm(A), words  # X has a limit, by Cauchy-Schwarz
    for _ in range(10_000):
        X, old = words + by_parent @ ((X @ V)[left] * (X @ W)[right]) @ U.T, X
        if np.allclose(X, old, rtol=1e-13, atol=0):
            return math.sqrt(max(norm**2 + A.initial @ (G - 2 * X) @ A.initial, 0))
    raise DivergenceError("Σ f(t) f̂(t) converges too slowly: try l2_distance")
