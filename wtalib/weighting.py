"""Chapter 12: Choosing what to keep.

Generated from chapters/12-weighting.ipynb. Do not edit: change the chapter,
then run `python course.py tangle`.
"""

import math
import random
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np
from scipy import sparse

from wtalib.automata import WTA, Array, scale
from wtalib.fixed_points import Grams
from wtalib.gram import can_cancel, newton, pair_map, steady_basis
from wtalib.grammars import DivergenceError, absolute, sample, state_totals, trim
from wtalib.hankel import minimize
from wtalib.svta import SVTA, balance, to_svta
from wtalib.trees import Tree, fold, tree_yield


def svta_star(A: WTA, gamma: float) -> SVTA:
    """SVTA*: rank the states by their part in γ**size(t) · f(t).

    The singular values are that function's, but truncations approximate f itself.
    `gamma` must be positive, and below `critical_gamma(A)`.
    """
    if not 0 < gamma < math.inf:
        raise ValueError(f"gamma: expected a positive number, got {gamma!r}")
    try:
        stretched = to_svta(scale(A, gamma=gamma))
    except DivergenceError as error:
        raise DivergenceError(
            f"the Gram matrices diverge at gamma = {gamma:g}: choose a smaller one, "
            "below the automaton's critical_gamma"
        ) from error
    return replace(stretched, source=scale(stretched.source, gamma=1 / gamma))


def _has_finite_support(A: WTA) -> bool:
    """Whether finitely many trees have a weight; A has no redundant state.

    They do exactly when a random vector vanishes on its way up through n nodes,
    past random siblings on either side.
    """
    rng, bound = np.random.default_rng(0), absolute(A)
    v = rng.uniform(1, 2, A.n_states)
    for _ in range(A.n_states):
        x, y = rng.uniform(1, 2, (2, A.n_states))
        terms = bound.combine(abs(v), x) + bound.combine(y, abs(v))
        v = A.combine(v, x) + A.combine(y, v)
        v[abs(v) < 1e-9 * terms] = 0  # cancellation has left only rounding
        v /= abs(v).max() or 1
    return not v.any()


@np.errstate(all="ignore")  # newton reports an overflow as divergence
def critical_gamma(A: WTA, *, tol: float | None = None) -> float:
    """The supremum of γ for which the sum of (γ**size(t) · f(t))² is finite.

    A may be signed, redundant or divergent. If only finitely many trees have a
    weight, the answer is infinity. The relative error is about `tol`: by default
    1e-7 up to 50 states, and 1e-4 beyond.

    Once redundant states are gone, the sum is finite exactly when G_T is. We bisect
    on γ, and Newton's method either reaches G_T or proves that there is none. G_T
    grows with γ, so the last one found is a safe start for every later trial.
    """
    if tol is not None and not 1e-7 <= tol < 1:
        raise ValueError(f"tol: expected a number from 1e-7 up to 1, got {tol!r}")
    A = minimize(A) if can_cancel(A) else trim(A)
    if _has_finite_support(A):
        return math.inf
    accuracy = tol or (1e-7 if A.n_states <= 50 else 1e-4)

    def climb(gamma: float, start: Array) -> Array:
        B, R, L = steady_basis(scale(A, gamma=gamma))
        phi, leaves = pair_map(B.transitions), B.leaf_matrix.T @ B.leaf_matrix
        G, states = L @ start @ L.T, -1  # plain steps, until every state has a tree
        while states < (states := int(np.count_nonzero(G.diagonal()))):
            for _ in range(5):
                G = leaves + phi(G, G)
        G = newton(lambda G: phi(G, G), leaves, G, tol=math.sqrt(accuracy) / 10)
        return R @ G @ R.T

    low, high, gamma, G = 0.0, math.inf, 1.0, np.zeros((A.n_states,) * 2)
    while high > low * (1 + accuracy):
        if not 1e-154 < gamma < 1e154:
            raise ValueError("the critical gamma is out of floating point's range")
        try:
            G, low = climb(gamma, G), gamma
        except DivergenceError:
            high = gamma
        if low > 0 and high < math.inf:
            gamma = math.sqrt(low * high)
        else:  # no bracket yet: stride outwards, ever faster
            gamma = 2 * low**2 if low > 0 else high**2 / 2
    return gamma


def _unit(vectors: Array) -> Array:
    """Each vector along the last axis, scaled to length 1 unless it is zero."""
    lengths = np.sqrt(np.vecdot(vectors, vectors))[..., None]
    return np.asarray(vectors / np.where(lengths > 0, lengths, 1))


def _combiner(A: WTA, axes: tuple[int, int, int]) -> Callable[[Array, Array], Array]:
    """`combine` row by row, for the tensor of A with its axes in this order."""
    B = WTA(A.initial, A.transitions.transpose(axes), {})
    if not B.is_sparse:
        return lambda U, V: np.array(list(map(B.combine, U, V)))
    parent, left, right, weight = B.rules
    shape = B.n_states, len(weight)
    total = sparse.csr_array((weight, (parent, np.arange(len(weight)))), shape)

    def combine(U: Array, V: Array) -> Array:
        result = np.empty(U.shape)
        for k in range(0, len(U), 16):  # few enough rows to stay in the cache
            u, v = U[k : k + 16].T.copy(), V[k : k + 16].T.copy()
            result[k : k + 16] = (total @ (u.take(left, 0) * v.take(right, 0))).T
        return result

    return combine


def node_vectors(A: WTA, trees: Iterable[Tree]) -> Iterator[tuple[Array, Array]]:
    """For each tree, ω(t) and α(c) at every cut c[t]: two (nodes, n) arrays.

    The rows come children first, and have length 1: only directions are kept.
    """
    # With its axes rotated, T carries an outside vector down to one child.
    up, to_left, to_right = (_combiner(A, x) for x in [(0, 1, 2), (1, 0, 2), (2, 0, 1)])
    rows: list[Array] = []
    forks = defaultdict(list)  # by depth: the rows of a node and of its two children

    def leaf(symbol: str) -> tuple[int, int]:  # a subtree's row, and its depth
        rows.append(A.leaf(symbol))
        return len(rows) - 1, 0

    def node(left: tuple[int, int], right: tuple[int, int]) -> tuple[int, int]:
        depth = 1 + max(left[1], right[1])
        forks[depth].append((len(rows), left[0], right[0]))
        rows.append(np.zeros(A.n_states))
        return len(rows) - 1, depth

    remaining = iter(trees)
    while batch := list(islice(remaining, 50)):
        roots = np.array([fold(tree, leaf, node)[0] for tree in batch])
        levels = [np.transpose(forks.pop(depth)) for depth in sorted(forks)]
        inner, outer = _unit(np.array(rows)), np.empty((len(rows), A.n_states))
        rows.clear()
        for parent, left, right in levels:
            inner[parent] = _unit(up(inner[left], inner[right]))
        outer[roots] = _unit(A.initial)
        for parent, left, right in reversed(levels):
            outer[left] = _unit(to_left(outer[parent], inner[right]))
            outer[right] = _unit(to_right(outer[parent], inner[left]))
        ends = roots[:-1] + 1
        yield from zip(np.split(inner, ends), np.split(outer, ends), strict=True)


def data_grams(A: WTA, trees: Iterable[Tree], *, power: float = 2) -> Grams:
    """Gram matrices in which every node of `trees` has one vote.

    A is a trimmed grammar. A node's two vectors are scaled to length 1, in units
    set by the states' frequencies, and its vote is their cosine to this `power`.
    """
    z, o = state_totals(A)
    unit, n = np.sqrt(z / o), A.n_states
    G_T, G_C, votes = np.zeros((n, n)), np.zeros((n, n)), 0.0
    cuts = node_vectors(A, trees)
    while batch := list(islice(cuts, 50)):
        inner, outer = (np.vstack(rows) for rows in zip(*batch, strict=True))
        inner, outer = _unit(inner / unit), _unit(outer * unit)
        cosines = np.vecdot(inner, outer)
        vote = np.where(cosines > 0, cosines**power, 0)
        G_T += (inner.T * vote) @ inner
        G_C += (outer.T * vote) @ outer
        votes += vote.sum()
    if not votes:
        raise ValueError(
            "none of the trees has a weight under this grammar: give trees made of "
            "its words and rules, or none, to have them sampled"
        )
    unseen = 1e-6 * np.diag(o * z / (o @ z))  # no state is left out altogether
    units = np.outer(unit, unit)
    return Grams((G_T / votes + unseen) * units, (G_C / votes + unseen) / units)


def smooth_words(A: WTA, share: float) -> WTA:
    """Blend this `share` of the average word into each word of a trimmed grammar.

    Every word keeps its frequency, and the grammar keeps its total weight.
    """
    frequencies = A.leaf_matrix @ state_totals(A)[1]
    average = np.outer(frequencies / frequencies.sum(), A.leaf_matrix.sum(axis=0))
    rows = (1 - share) * A.leaf_matrix + share * average
    return WTA(
        A.initial, A.transitions, dict(zip(A.leaves, rows, strict=True)), A.names
    )


@dataclass(frozen=True, eq=False, repr=False)
class WeightedSVTA(SVTA):
    """An SVTA whose truncations smooth the words, the more the more is dropped."""

    def truncate(self, k: int) -> WTA:
        """The WTA on the first k states. With all of them, nothing is smoothed."""
        s = self.singular_values
        dropped = s[k:].sum() / s.sum() if isinstance(k, int | np.integer) else 0
        smoothed = smooth_words(self.source, dropped / 2)
        return SVTA.truncate(replace(self, source=smoothed), k)


def weighted_svta(
    A: WTA, trees: Iterable[Tree] | None = None, *, seed: int = 0, count: int = 3000
) -> WeightedSVTA:
    """Rank a grammar's states by their part in typical trees: the choice for parsing.

    It uses `count` of the `trees`, drawn at random from those whose symbols A
    knows (see `encode`). With no trees it samples that many from A, or fewer if
    they average over 100 nodes. The grammar must have no negative weight, and a
    finite expected size.
    """
    if not isinstance(count, int | np.integer) or count < 1:
        raise ValueError(f"count: expected a whole number from 1 up, got {count!r}")
    B = trim(A)
    if not B.n_states:
        raise ValueError(
            "the weighted method needs a grammar in which some tree has a weight"
        )
    if can_cancel(B):
        raise ValueError(
            "the weighted method needs a grammar with no negative weight: start "
            "from the original grammar, or use the plain SVTA"
        )
    if trees is None:
        z, o = state_totals(B)
        nodes = o @ z / (B.initial @ z)  # in an average tree
        trees = sample(B, min(count, math.ceil(100 * count / nodes)), seed=seed)
    known = [tree for tree in trees if all(s in B.leaves for s in tree_yield(tree))]
    chosen = random.Random(int(seed)).sample(known, min(count, len(known)))
    G_T, G_C = data_grams(B, chosen)
    s = balance(B, Grams(G_T + np.diag(G_T.diagonal()), G_C))
    return WeightedSVTA(B, s.singular_values, s.P, s.Q, A.n_states)
