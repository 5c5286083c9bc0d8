"""Chapter 8: Truncation and its error.

Generated from chapters/08-truncation.ipynb. Do not edit: change the chapter,
then run `python course.py tangle`.
"""

import math

import numpy as np

from wtalib.automata import WTA, Array, add, contract, dense
from wtalib.gram import fixed_point, pair_map, steady_basis, tree_gram
from wtalib.grammars import DivergenceError
from wtalib.svta import SVTA, convergent
from wtalib.trees import Tree, fold


def with_tree_gram(A: WTA) -> tuple[WTA, Array]:
    """A WTA for the same function, rid of useless divergent states, and its G_T."""
    return convergent(A, tree_gram)


def root_form(G: Array, v: Array) -> float:
    """√(vᵀ G v), where rounding may have left G slightly indefinite."""
    unit = np.abs(v).max(initial=0) or 1.0
    return float(unit * math.sqrt(max(float((v / unit) @ G @ (v / unit)), 0)))


def l2_norm(A: WTA) -> float:
    """The square root of Σ f(t)² over all trees; DivergenceError if infinite."""
    A, G = with_tree_gram(A)
    return root_form(G, A.initial)


def joint_gram(A: WTA, B: WTA) -> Array:
    """G_T of add(A, B) for a dense B, a block at a time: (n + m, n + m)."""
    n, m = A.n_states, B.n_states
    row = {symbol: r for r, symbol in enumerate({**A.leaves, **B.leaves})}
    leaves = np.zeros((len(row), n + m))
    leaves[[row[s] for s in A.leaves], :n] = A.leaf_matrix
    leaves[[row[s] for s in B.leaves], n:] = B.leaf_matrix
    S, T = A.transitions, B.transitions
    phi_A, phi_B = pair_map(S), pair_map(T)

    def step(G: Array) -> Array:
        GA, X, GB = G[:n, :n], G[:n, n:], G[n:, n:]
        X = np.tensordot(contract(S, np.eye(n), X, X), T, ((1, 2), (1, 2)))
        return np.block([[phi_A(GA, GA), X], [X.T, phi_B(GB, GB)]])

    return fixed_point(step, leaves.T @ leaves)


def l2_distance(A: WTA, B: WTA) -> float:
    """The square root of Σ (f(t) - g(t))² over all trees.

    A symbol that one automaton lacks weighs 0 there. Neither need be minimal, but
    DivergenceError is raised if f or g is not square-summable. Rounding leaves a
    floor: a distance below about 3e-7 times the norms cannot be told from 0.
    """

    def distance(A: WTA, B: WTA) -> float:
        A, B = steady_basis(A)[0], steady_basis(B)[0]  # as tree_gram would
        A, B = (B, A) if B.is_sparse else (A, B)
        G = tree_gram(add(A, B)) if B.is_sparse else joint_gram(A, B)
        return root_form(G, np.concatenate([A.initial, -B.initial]))

    try:
        return distance(A, B)
    except DivergenceError:
        return distance(with_tree_gram(A)[0], with_tree_gram(B)[0])


def dropped(svta: SVTA, k: int, size: int = 0) -> Array:
    """The singular values left out at k states. Checks the bounds' arguments."""
    for name, value, least in (("k", k, 1), ("size", size, 0)):
        if not isinstance(value, int | np.integer) or value < least:
            raise ValueError(f"{name}: expected an integer ≥ {least}, not {value!r}")
    return svta.singular_values[k:]


def l2_error_bound(svta: SVTA, k: int) -> float:
    """The norm of the dropped singular values: bounds ‖f - f̂‖ for `to_svta(A)`.

    There is no such guarantee for states balanced by other Gram matrices.
    """
    return math.hypot(*dropped(svta, k))


def multicontext_tensor(A: WTA, shape: Tree) -> Array:
    """β(b): one axis of length n for each leaf of `shape`, whatever its symbol."""
    n, holes = A.n_states, fold(shape, lambda _: 1, int.__add__)
    if max(n, 2) ** max(holes + 1, 3) > 2**26:
        raise ValueError(f"β has {n}**{holes} entries: take fewer states or holes")
    T = dense(A)
    matrix = fold(shape, lambda _: np.eye(n), lambda L, R: (L.T @ T @ R).reshape(n, -1))
    return np.reshape(A.initial @ matrix, (n,) * holes)


def tree_error_bound(svta: SVTA, k: int, size: int) -> float:
    """Proposition 3, corrected: bounds |f(t) - f̂(t)| for a tree of this size."""
    n, s = len(svta.singular_values), dropped(svta, k, size)
    with np.errstate(over="ignore"):
        return float(s[0] * np.float64(n) ** (2 * size + 1)) if len(s) else 0.0


def sum_error_bound(svta: SVTA, k: int, size: int) -> float:
    """Proposition 4: bounds Σ |f(t) - f̂(t)| over the trees below this size."""
    n, s = len(svta.singular_values), dropped(svta, k, size)
    x = np.float64(4 * len(svta.source.leaves) * n**2)
    with np.errstate(over="ignore"):
        return float(s[0] * (x ** (size + 1) - 1) / (x - 1)) if len(s) else 0.0


def certified_sizes(svta: SVTA, k: int, epsilon: float) -> tuple[float, float]:
    """Theorem 7: the sizes below which each error, and their sum, is under ε."""
    if not epsilon > 0:
        raise ValueError(f"epsilon: expected a positive number, not {epsilon!r}")
    n, s = len(svta.singular_values), dropped(svta, k)
    if not len(s):
        return math.inf, math.inf
    room = math.log(epsilon) - math.log(s[0])
    x = 4 * len(svta.source.leaves) * n**2
    return room / math.log(n**2), room / math.log(x) - 1
