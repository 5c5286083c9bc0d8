"""Chapter 7: The singular value tree automaton.

Generated from chapters/07-svta.ipynb. Do not edit: change the chapter, then run
`python course.py tangle`.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Integral
from typing import TypeVar

import numpy as np

from wtalib.automata import WTA, Array, checked, conjugate, project
from wtalib.fixed_points import Grams, kronecker_grams
from wtalib.gram import can_cancel, gram_matrices, state_units
from wtalib.grammars import DivergenceError, trim
from wtalib.hankel import minimize


def textbook_svta(A: WTA) -> WTA:
    """The SVTA of a small minimal WTA, by the paper's Algorithm 1."""
    grams = kronecker_grams(A)
    d_T, V_T = np.linalg.eigh(grams.trees)
    d_C, V_C = np.linalg.eigh(grams.contexts)
    if not A.n_states or any(d[0] <= 1e-14 * d[-1] for d in (d_T, d_C)):
        raise ValueError(
            "a Gram matrix is singular to rounding, so the automaton is not minimal "
            "or is badly scaled: use to_svta, which takes both"
        )
    U, s, _ = np.linalg.svd((V_C * np.sqrt(d_C)).T @ (V_T * np.sqrt(d_T)))
    return conjugate(A, (V_C / np.sqrt(d_C)) @ (U * np.sqrt(s)))


def _square_root(G: Array) -> Array:
    """R with R Rᵀ = G, and no column for a direction that is only rounding error."""
    units = state_units(G)
    values, vectors = np.linalg.eigh(G / units / units[:, None])
    low, high = values.min(initial=0), values.max(initial=0)
    if low < -1e-3 * high:
        raise ValueError("a Gram matrix must be positive semi-definite")
    keep = values > max(1e-14 * high, -4 * low)
    units = units * (G.diagonal() != 0)
    return np.asarray(units[:, None] * vectors[:, keep] * np.sqrt(values[keep]))


@dataclass(frozen=True, eq=False, repr=False)
class SVTA:
    """A singular value tree automaton, kept as a change of basis of `source`.

    There are r `singular_values`, largest first, where r is the numerical rank.
    P, of shape (r, n), takes inside vectors of `source` to the new basis and Q,
    of shape (n, r), brings them back. `max_states` is the number of states of the
    automaton first given, which `source` may have had to reduce.
    """

    source: WTA
    singular_values: Array
    P: Array
    Q: Array
    max_states: int

    def truncate(self, k: int) -> WTA:
        """The WTA on the first k states, for any k from 1 to `max_states`.

        It always has k states. Those beyond the rank are idle, with weights of 0.
        """
        whole = isinstance(k, Integral) and not isinstance(k, bool)
        if not (whole and 1 <= int(k) <= self.max_states):
            raise ValueError(
                f"cannot keep {k!r} states: expected a whole number from 1 to "
                f"{self.max_states}, the number of states of the automaton"
            )
        if k > 1000:
            raise ValueError(f"{k} dense states take over 8 GB: truncate to fewer")
        idle = max(k - len(self.singular_values), 0)
        P, Qt = (np.pad(M[:k], [(0, idle), (0, 0)]) for M in (self.P, self.Q.T))
        return project(self.source, P, Qt.T)

    @cached_property
    def automaton(self) -> WTA:
        """The whole SVTA, with r dense states. It is built on first use."""
        rank = len(self.singular_values)
        return self.truncate(rank) if rank else project(self.source, self.P, self.Q)

    def __repr__(self) -> str:
        return f"<SVTA: rank {len(self.singular_values)}, of {self.max_states} states>"


def _signs(A: WTA, s: Array, P: Array, Q: Array) -> Array:
    """For each new state, the sign of the first clue that is clearly not zero.

    The clues are its initial weight, the sum of its leaf weights, and its column of Q.
    """
    weights = np.array([A.initial @ Q, P @ A.leaf_matrix.sum(axis=0)]) / np.sqrt(s)
    clues = np.vstack([weights, Q / np.abs(Q).max(axis=0, initial=0)])
    first = (np.abs(clues) > 1e-6).argmax(axis=0)
    return np.asarray(np.sign(clues[first, np.arange(len(s))]))


def balance(A: WTA, grams: Grams) -> SVTA:
    """The basis of A in which two positive semi-definite matrices are one diagonal.

    With A's own Gram matrices this is the SVTA. Either matrix may be singular.
    """
    shape = A.n_states, A.n_states
    R = _square_root(checked(grams.trees, shape, "grams.trees"))
    L = _square_root(checked(grams.contexts, shape, "grams.contexts"))
    U, s, Vt = np.linalg.svd(L.T @ R, full_matrices=False)
    noise = 1e-14 * np.linalg.norm(L, axis=1) @ np.linalg.norm(R, axis=1)
    U, Vt, s = U[:, s > noise], Vt[s > noise], s[s > noise]
    P, Q = (L @ U / np.sqrt(s)).T, R @ Vt.T / np.sqrt(s)
    signs = _signs(A, s, P, Q)
    return SVTA(A, s, signs[:, None] * P, Q * signs, A.n_states)


Sum = TypeVar("Sum")


def convergent(A: WTA, series: Callable[[WTA], Sum]) -> tuple[WTA, Sum]:
    """A WTA for the same function, rid of useless divergent states, and its sum."""
    A = trim(A)
    try:
        return A, series(A)
    except DivergenceError:
        if not can_cancel(A) or (A.is_sparse and A.n_states > 400):
            raise  # minimize cannot help, or needs a dense tensor that is too large
        if (smaller := minimize(A)).n_states == A.n_states:
            raise
    return smaller, series(smaller)


def to_svta(A: WTA) -> SVTA:
    """The singular value tree automaton of A's function. A need not be minimal.

    Raises DivergenceError if the Hankel matrix has an infinite sum of squares. A
    state that diverges with no effect on the function does no harm, unless it hides
    behind signed weights in a sparse automaton of over 400 states: minimize first.
    """
    B, grams = convergent(A, gram_matrices)
    if B.n_states and not (grams.trees.any() and grams.contexts.any()):
        raise ValueError("the weights are too small to square: scale them up")
    return replace(balance(B, grams), max_states=A.n_states)
