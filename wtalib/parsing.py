"""Chapter 10: Parsing.

Generated from chapters/10-parsing.ipynb. Do not edit: change the chapter, then
run `python course.py tangle`.
"""

import math
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cache, partial, reduce
from typing import Any, NamedTuple, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from wtalib.automata import WTA, Array, Indices
from wtalib.svta import SVTA
from wtalib.treebanks import Token, token_vectors
from wtalib.trees import Tree, fold

Span: TypeAlias = tuple[int, int]


def spans(tree: Tree) -> set[Span]:
    """The (start, end) of every inner node."""
    found, seen = set(), []

    def leaf(word: str) -> Span:
        seen.append(word)
        return len(seen) - 1, len(seen)

    def node(left: Span, right: Span) -> Span:
        found.add(span := (left[0], right[1]))
        return span

    fold(tree, leaf, node)
    return found


def by_width(chart: NDArray[Any], width: int) -> tuple[NDArray[Any], ...]:
    """Views of a chart [sentence, start, end, ...]: the spans of one width,
    [sentence, start, ...], and their two children, [sentence, start, split, ...]."""
    sentences, rows, _, *vector = chart.shape
    batch, row, column, *rest = chart.strides
    step = row + column  # to the next span of the same width
    spans = sentences, rows - width, *vector
    children = sentences, rows - width, width - 1, *vector
    view, kind = np.ndarray, chart.dtype  # view(shape, kind, memory, offset, strides)
    return (
        view(spans, kind, chart, width * column, (batch, step, *rest)),
        view(children, kind, chart, column, (batch, step, column, *rest)),
        view(children, kind, chart, row + width * column, (batch, step, row, *rest)),
    )


def best_trees(scores: Array, sentences: Sequence[Sequence[str]]) -> list[Tree]:
    """For each sentence, the tree with the greatest sum of scores[start, end]."""
    best, cut = scores.copy(), np.zeros(scores.shape, dtype=int)
    length = scores.shape[1] - 1
    for width in range(2, length + 1):
        totals, left, right = by_width(best, width)
        options = left + right
        totals += options.max(axis=-1)
        by_width(cut, width)[0][:] = options.argmax(axis=-1) + 1
    trees = []
    for words, cuts in zip(sentences, cut, strict=True):
        todo, done = [(0, length)], dict[tuple[int, int], Tree]()
        for i, j in todo:  # the list grows: parents come before their children
            if j - i > 1:
                todo += [(i, k := i + cuts.item(i, j)), (k, j)]
        for i, j in reversed(todo):
            k = i + cuts.item(i, j)
            done[i, j] = (done[i, k], done[k, j]) if j - i > 1 else words[i]
        trees.append(done[0, length])
    return trees


class Kernel(Protocol):
    """A model's arithmetic on a batch of sentences, in d coordinates of its choice.

    `up` and `down` get the children of all spans of one width, indexed
    [sentence, start, split, coordinate], and must not write to them. A kernel may
    also have a `gain`, at least the largest sum of |T[i, j, k]| over j and k in its
    own coordinates. Without one it is always run with exponents, which is slower.
    """

    leaves: Array  # (sentences, words, d): the words' inside vectors
    initial: Array  # (d,) or (sentences, d): the whole sentence's outside vector
    left: slice  # the coordinates that are read of a left child
    right: slice  # and of a right child
    scratch: int  # about how many floats of working memory each word takes

    def up(self, left: Array, right: Array) -> Array:
        """T(I, left, right) summed over the splits: (sentences, starts, d)."""

    def down(self, outside: Array, left: Array, right: Array) -> tuple[Array, Array]:
        """New arrays T(outside, I, right) and T(outside, left, I), split by split."""


def thin_product(X: Array, M: Array) -> Array:
    """X @ M. For a small M, a dozen rows at a time: BLAS then copies neither."""
    if M.size > 80_000 or len(X) < 16:
        return X @ M
    dozens, product = len(X) // 12, np.empty((len(X), M.shape[1]))
    k, (n, m) = 12 * dozens, M.shape
    np.matmul(X[:k].reshape(dozens, 12, n), M, out=product[:k].reshape(dozens, 12, m))
    np.matmul(X[k:], M, out=product[k:])
    return product


class DenseKernel:
    """Sum the outer products over the splits, then apply T once to each span."""

    left = right = slice(None)

    def __init__(self, A: WTA, words: Array) -> None:
        self.leaves, self.initial, self.scratch = words, A.initial, A.n_states**2
        self.T = A.transitions.reshape(A.n_states, A.n_states**2)

    @property
    def gain(self) -> float:  # by Cauchy-Schwarz, which needs no copy of T
        return len(self.T) * math.sqrt(np.vecdot(self.T, self.T).max(initial=0))

    def up(self, left: Array, right: Array) -> Array:
        pairs = left.mT @ right
        sentences, starts, n, _ = pairs.shape
        values = thin_product(pairs.reshape(sentences * starts, n * n), self.T.T)
        return values.reshape(sentences, starts, n)

    def down(self, outside: Array, left: Array, right: Array) -> tuple[Array, Array]:
        sentences, starts, n = outside.shape
        pairs = thin_product(outside.reshape(sentences * starts, n), self.T)
        pairs = pairs.reshape(sentences, starts, n, n)
        return right @ pairs.mT, left @ pairs


def float_inside(kernel: Kernel) -> Array:
    """The inside vector of every span: [sentence, start, end, coordinate]."""
    sentences, length, d = kernel.leaves.shape
    chart, k = np.zeros((sentences, length + 1, length + 1, d)), np.arange(length)
    chart[:, k, k + 1] = kernel.leaves
    for width in range(2, length + 1):
        parent, left, right = by_width(chart, width)
        parent[:] = kernel.up(left[..., kernel.left], right[..., kernel.right])
    return chart


def float_outside(kernel: Kernel, inner: Array) -> Array:
    """The outside vector of every span of two or more words."""
    chart = np.zeros(inner.shape)
    chart[:, 0, -1] = kernel.initial
    for width in range(kernel.leaves.shape[1], 2, -1):
        parent, to_left, to_right = by_width(chart, width)
        _, left, right = by_width(inner, width)
        u, v = kernel.down(parent, left[..., kernel.left], right[..., kernel.right])
        to_left[..., kernel.left] += u
        to_right[..., kernel.right] += v
    return chart


Exponents: TypeAlias = NDArray[np.intc]
ZERO = -(2**28)  # the exponent of a zero vector, below that of any other


class Scaled(NamedTuple):
    """The vectors `values[...] * 2**exponents[...]`, with one exponent each."""

    values: Array
    exponents: Exponents


def rescale(values: Array, exponents: Exponents | int = 0) -> Scaled:
    """The same vectors, each with its largest entry between 1/2 and 1 in size."""
    largest, shift = np.frexp(np.abs(values).max(axis=-1, initial=0))
    exponents = np.where(largest == 0, ZERO, exponents + shift)
    return Scaled(np.ldexp(values, -shift[..., None]), exponents)


def finite(values: ArrayLike) -> Array:
    """Stop an overflow, which takes transitions near 1e308, from passing unseen."""
    if not np.isfinite(values).all():
        raise ValueError("the transition weights are too large: scale them down")
    return np.asarray(values)


def signed_log(value: float, exponent: int) -> tuple[float, float]:
    """The sign of value * 2**exponent, and the logarithm of its size."""
    if finite(value) == 0:
        return 0.0, -math.inf
    return math.copysign(1, value), math.log(abs(value)) + exponent * math.log(2)


def log_weight(A: WTA, tree: Tree) -> tuple[float, float]:
    """The sign of f(t) and the natural logarithm of |f(t)|, for a tree of any size."""

    def scaled(vector: Array, exponent: int = 0) -> tuple[Array, int]:
        shift = math.frexp(np.abs(vector).max(initial=0))[1]
        return np.ldexp(vector, -shift), exponent + shift

    vector, exponent = fold(
        tree,
        lambda symbol: scaled(A.leaf(symbol)),
        lambda u, v: scaled(A.combine(u[0], v[0]), u[1] + v[1]),
    )
    return signed_log(float(A.initial @ vector), exponent)


def empty_chart(sentences: int, length: int, d: int) -> Scaled:
    """A zero vector for every [sentence, start, end]."""
    shape = sentences, length + 1, length + 1
    return Scaled(np.zeros((*shape, d)), np.full(shape, ZERO, dtype=np.intc))


def inside_pass(kernel: Kernel) -> Scaled:
    """The inside vector of every span, from the narrowest to the widest."""
    sentences, length, d = kernel.leaves.shape
    chart, k = empty_chart(sentences, length, d), np.arange(length)
    chart.values[:, k, k + 1], chart.exponents[:, k, k + 1] = rescale(kernel.leaves)
    for width in range(2, length + 1):
        values, left, right = by_width(chart.values, width)
        exponents, left_exponents, right_exponents = by_width(chart.exponents, width)
        terms = left_exponents + right_exponents
        top = terms.max(axis=-1)
        shares = np.ldexp(1.0, terms - top[..., None])[..., None]
        total = kernel.up(shares * left[..., kernel.left], right[..., kernel.right])
        values[:], exponents[:] = rescale(total, top)
    totals = np.vecdot(chart.values[:, 0, -1], kernel.initial)
    for weightless in np.flatnonzero(totals == 0):
        sizes = np.abs(chart.values[weightless])
        if np.any((sizes > 0) & (sizes < 1e-200)):
            warnings.warn(
                "a weight of zero may be an underflow: the states differ too much in "
                "scale on this sentence. Try minimize(A) first",
                stacklevel=2,
            )
    return chart


def accumulate(total: Scaled, term: Scaled, part: slice) -> None:
    """Add `term`, which is used up, to some coordinates of `total`."""
    low = total.exponents < term.exponents
    raised = term.exponents[low] + 16  # with room to spare, so that this is rare
    total.values[low] *= np.ldexp(1.0, total.exponents[low] - raised)[:, None]
    total.exponents[low] = raised
    term.values[:] *= np.ldexp(1.0, term.exponents - total.exponents)[..., None]
    total.values[..., part] += term.values


def outside_pass(kernel: Kernel, inner: Scaled) -> Scaled:
    """The outside vector of every span of two or more words, from the widest down."""
    sentences, length, d = kernel.leaves.shape
    chart = empty_chart(sentences, length, d)
    chart.values[:, 0, -1], chart.exponents[:, 0, -1] = rescale(kernel.initial)
    for width in range(length, 2, -1):
        views = by_width(chart.values, width), by_width(chart.exponents, width)
        parent, to_left, to_right = map(Scaled, *views)
        _, left, right = by_width(inner.values, width)
        _, left_exponents, right_exponents = by_width(inner.exponents, width)
        outside, exponents = rescale(*parent)
        u, v = kernel.down(outside, left[..., kernel.left], right[..., kernel.right])
        exponents = exponents[..., None]
        accumulate(to_left, Scaled(u, exponents + right_exponents), kernel.left)
        accumulate(to_right, Scaled(v, exponents + left_exponents), kernel.right)
    return chart


def scaled_marginals(kernel: Kernel) -> tuple[Array, NDArray[np.bool_]]:
    """Marginals of the phrases, and which sentences have a non-zero weight."""
    inner = inside_pass(kernel)
    outer = outside_pass(kernel, inner)
    products = finite(np.vecdot(inner.values, outer.values))
    exponents = inner.exponents + outer.exponents
    total, shift = np.frexp(products[:, :1, -1:])
    found = total != 0
    exponents = np.where(found, exponents - exponents[:, :1, -1:] - shift, ZERO)
    marginals = np.ldexp(products, exponents) / np.where(found, total, 1)
    return marginals, found.ravel()


def float_marginals(kernel: Kernel) -> "Array | None":
    """Marginals of the phrases, or None unless plain floats provably suffice."""
    if (length := kernel.leaves.shape[1]) > 100:
        return None
    gain = getattr(kernel, "gain", math.inf)
    w = np.abs(kernel.leaves).max(initial=1)
    s = np.abs(kernel.initial).sum(axis=-1).max(initial=1)
    least = np.exp(np.log(1e-250 * s) + length * np.log(4 * max(gain, 1) * w))
    if not np.isfinite(least):
        return None
    inner = float_inside(kernel)
    totals = np.vecdot(inner[:, 0, -1], kernel.initial)
    if not np.all(np.isfinite(totals) & (np.abs(totals) > least)):
        return None
    marginals = np.vecdot(inner, float_outside(kernel, inner)) / totals[:, None, None]
    return marginals if np.isfinite(marginals).all() else None


def batch_marginals(kernel: Kernel) -> tuple[Array, NDArray[np.bool_]]:
    """Marginals [sentence, start, end], and which sentences have a non-zero weight."""
    with np.errstate(all="ignore"):
        marginals = float_marginals(kernel)
    found = np.ones(len(kernel.leaves), dtype=np.bool_)
    if marginals is None:
        marginals, found = scaled_marginals(kernel)
    k = np.arange(kernel.leaves.shape[1])
    marginals[:, k, k + 1] = 1
    return marginals, found


class Layout:
    """Chart coordinates for sparse rules: one for each state that can cover a
    phrase, and one that says "a word". Left children come first, then right."""

    def __init__(self, A: WTA) -> None:
        parent, left, right, weight = A.rules
        n, phrases = A.n_states, set(parent.tolist())
        lefts, rights = phrases & {*left.tolist()}, phrases & {*right.tolist()}
        parts = lefts - rights, {n}, lefts & rights, rights - lefts
        order = [s for part in (*parts, phrases - lefts - rights) for s in sorted(part)]
        self.A, self.states, self.word = A, np.array(order), len(parts[0])
        self.a, self.b = len(lefts) + 1, len(rights) + 1  # coordinates of each child
        place = np.full(n + 1, -1)  # negative for a state that covers words alone
        place[order] = range(len(order))
        self.i, self.j, self.k = place[parent], place[left], place[right] - self.word
        rule, shape = np.arange(len(weight)), (n, len(weight))
        self.by_left = sparse.csr_array((weight, (left, rule)), shape)
        self.by_right = sparse.csr_array((weight, (right, rule)), shape)
        both = (self.j >= 0) & (self.k >= 0)  # the rules that can join two phrases
        pairs = (self.j * self.b + self.k)[both]
        self.pairs, column = np.unique(pairs, return_inverse=True)
        shape = len(order), len(self.pairs)
        self.T = sparse.csr_array((weight[both], (self.i[both], column)), shape)
        self.gain = np.bincount(parent, np.abs(weight)).max(initial=0)


class SparseKernel:
    """Join phrases as the dense kernel does, and turn each word into two matrices."""

    def __init__(self, layout: Layout, words: Array) -> None:
        A, word, a, b = layout.A, layout.word, layout.a, layout.b
        (sentences, length, n), d = words.shape, len(layout.states)
        self.layout, self.words = layout, words
        self.left, self.right = slice(a), slice(word, word + b)
        self.leaves = np.broadcast_to(np.eye(1, d, word), (sentences, length, d))
        self.initial = np.tile(np.append(A.initial, 0)[layout.states], (sentences, 1))
        self.initial[:, word] = words[:, 0] @ A.initial
        flat = words.reshape(sentences * length, n)
        first, last = (
            (sparse.csr_array(flat) @ rules).tocoo()  # [word, rule]
            for rules in (layout.by_left, layout.by_right)
        )

        self.scratch = a * b + n + 6 * (first.nnz + last.nnz) // len(flat)

        def blocks(uses: Any, other: Indices, size: int) -> Any:
            keep = other[uses.col] >= 0
            t, rule = uses.row[keep], uses.col[keep]
            places = t * d + layout.i[rule], t * size + other[rule]
            shape = len(flat) * d, len(flat) * size
            return sparse.coo_array((uses.data[keep], places), shape)

        self.before = blocks(first, layout.k, b)  # each T(I, word, I), on a diagonal
        self.after = blocks(last, layout.j, a)  # each T(I, I, word)
        self.transposes = self.before.T, self.after.T
        following = np.roll(flat, -1, axis=0)[first.row, A.rules.right[first.col]]
        places = first.row * d + layout.i[first.col]
        bigrams = np.bincount(places, first.data * following, len(flat) * d)
        self.bigrams = bigrams.reshape(sentences, length, d)[:, :-1]

    @property
    def gain(self) -> float:
        # The chart has only a flag for a word, so the words' sizes count here. A rule
        # counts once, because a child is a word or a phrase but never both.
        return float(self.layout.gain * np.abs(self.words).max(initial=1) ** 2)

    def apply(self, blocks: Any, vectors: Array, first: int) -> Array:
        """Multiply the vectors by the matrices of the words from `first` on."""
        sentences, starts, size = vectors.shape
        padded = np.zeros((*self.leaves.shape[:2], size))
        padded[:, first : first + starts] = vectors
        product: Array = np.reshape(blocks @ padded.ravel(), (*padded.shape[:2], -1))
        return product[:, first : first + starts]

    def up(self, left: Array, right: Array) -> Array:
        (sentences, starts, splits, _), word = left.shape, self.layout.word
        if splits == 1:
            return np.asarray(self.bigrams * left[..., word] * right[..., 0])
        pairs = left.mT @ right
        used = pairs.reshape(sentences * starts, -1).take(self.layout.pairs, axis=1)
        values: Array = (self.layout.T @ used.T).T.reshape(sentences, starts, -1)
        values = values + self.apply(self.before, pairs[..., word, :], 0)
        return values + self.apply(self.after, pairs[..., :, 0], splits)

    def down(self, outside: Array, left: Array, right: Array) -> tuple[Array, Array]:
        (sentences, starts, splits, a), word = left.shape, self.layout.word
        pairs = np.zeros((sentences, starts, a, self.layout.b))
        used = outside.reshape(sentences * starts, -1) @ self.layout.T
        pairs.reshape(sentences * starts, -1)[:, self.layout.pairs] = used
        pairs[..., word, :] = self.apply(self.transposes[0], outside, 0)
        pairs[..., :, 0] = self.apply(self.transposes[1], outside, splits)
        return right @ pairs.mT, left @ pairs


Kernels: TypeAlias = Callable[[Array], Kernel]


def kernels_of(A: WTA) -> Kernels:
    """The function from a batch's word vectors, (sentences, words, n), to its kernel.

    A model with a better way to multiply supplies it as a method named `kernel`.
    """
    if isinstance(A, SVTA):
        raise TypeError("an SVTA cannot parse: choose a size with its truncate(k)")
    if own := getattr(A, "kernel", None):
        return partial(own)
    if A.is_sparse or A.n_states == 0:
        return partial(SparseKernel, Layout(A))
    return partial(DenseKernel, A)


MAX_WORDS = 1_000  # in a sentence
MAX_BYTES = 4 * 2**30  # for the charts of one sentence
BATCH_BYTES = 16 * 2**20  # for those of a batch: about what a cache can hold


def words_of(sentence: Sequence[Token], what: str = "the sentence") -> list[str]:
    """The words of a list of words or of (word, tag) pairs."""
    if isinstance(sentence, str):
        raise ValueError(f"{what} is a str, not a list of words: use str.split")
    words = []
    for k, token in enumerate(sentence, 1):
        match token:
            case str(word) | (str(word), str()):
                words.append(word)
            case _:
                raise ValueError(f"{what}: word {k} is not a str or a (word, tag) pair")
    return words


def probe_kernel(A: WTA, kernels: Kernels) -> Kernel:
    """The kernel of a single word, from which to read the sizes of others."""
    word = next(iter(A.leaves.values()), np.zeros(A.n_states))
    return kernels(word[None, None])


def chart_bytes(probe: Kernel, length: int, what: str = "the sentence") -> int:
    """The memory that a sentence needs. Refuse one that is over the limits."""
    if length > MAX_WORDS:
        raise ValueError(f"{what} has {length:,} words: the limit is {MAX_WORDS:,}")
    rows, d = length + 1, probe.leaves.shape[2]
    need = 8 * rows * (3 * rows * (d + 1) + probe.scratch)
    if need > MAX_BYTES:
        raise ValueError(
            f"{what} has {length:,} words, whose chart needs {need / 2**30:.1f} GiB: "
            f"the limit is {MAX_BYTES / 2**30:g} GiB. Split it, or use fewer states"
        )
    return int(need)


def sentence_kernel(A: WTA, tokens: Sequence[Token]) -> tuple[Kernel, int]:
    """The kernel of one sentence, and the exponent taken out of its words."""
    kernels = kernels_of(A)
    chart_bytes(probe_kernel(A, kernels), len(tokens))
    vectors, exponents = rescale(token_vectors(A, tokens))
    return kernels(vectors[None]), int(exponents.sum())


def string_weight(A: WTA, words: Sequence[Token]) -> tuple[float, float]:
    """The sum of f(t) over all trees with this yield, as (sign, log of its size)."""
    if not words_of(words):
        return signed_log(0, 0)
    kernel, shift = sentence_kernel(A, words)
    values, exponents = inside_pass(kernel)
    initial, exponent = rescale(kernel.initial)
    total = np.vecdot(initial, values[:, 0, -1]).item()
    return signed_log(total, shift + exponent.item() + exponents[0, 0, -1].item())


@dataclass(frozen=True, eq=False)
class Chart:
    """`marginals[i, j]` is the share of the weight on trees with a node over
    `words[i:j]`. With signed weights it may be negative, or more than 1."""

    words: tuple[str, ...]
    marginals: Array


def span_marginals(A: WTA, words: Sequence[Token]) -> Chart:
    """The chart of one sentence, whose weight must not be zero."""
    if plain := words_of(words):
        marginals, found = batch_marginals(sentence_kernel(A, words)[0])
        if found[0]:
            return Chart(tuple(plain), marginals[0])
    raise ValueError("the sentence has weight zero, so its spans have no marginals")


@cache
def blas() -> Any:
    """A handle on BLAS's threads. Finding it takes as long as parsing a sentence."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")


def run_batches(
    work: Callable[[list[int]], None],
    batches: list[list[int]],
    threads: int,
    progress: Callable[[int], object] | None,
) -> None:
    """Do the batches one by one, or in several threads with one BLAS thread each."""
    with ExitStack() as stack:
        results: Iterator[None] = map(work, batches)
        if threads > 1 and len(batches) > 1:
            stack.enter_context(blas().limit(limits=1))
            pool = ThreadPoolExecutor(threads)
            stack.callback(pool.shutdown, cancel_futures=True)
            results = pool.map(work, batches)
        done = 0
        for batch, _ in zip(batches, results, strict=True):
            done += len(batch)
            if progress:
                progress(done)


def blas_threads() -> int:
    """How many threads BLAS may use at present."""
    return min((int(pool["num_threads"]) for pool in blas().info()), default=1)


def batches_of(
    lengths: list[int], probe: Kernel, threads: int
) -> tuple[list[list[int]], int]:
    """Sentences' indices in batches of one length, the longest first, and how many
    of the threads there is memory for."""
    groups, batches = defaultdict(list), []
    for k in sorted(range(len(lengths)), key=lambda k: -lengths[k]):
        groups[lengths[k]].append(k)
    need = {n: chart_bytes(probe, n, f"sentence {g[0] + 1}") for n, g in groups.items()}
    # Bytes for each thread. Less than 1 MiB is not worth starting one.
    share = max(sum(need[n] for n in lengths) / threads, 2**20)
    for n, group in groups.items():
        count = max(1, min(BATCH_BYTES // need[n], math.ceil(share / need[n])))
        batches += [group[k : k + count] for k in range(0, len(group), count)]
    return batches, min(threads, MAX_BYTES // max(need.values(), default=1))


def parse(
    A: WTA,
    sentences: Iterable[Sequence[Token]],
    *,
    progress: Callable[[int], object] | None = None,
    threads: int | None = None,
) -> list["Tree | None"]:
    """The minimum Bayes risk tree of each sentence; None where the weight is zero.

    A sentence is a list of words or of (word, tag) pairs. One with a word that the
    model cannot read gets None, and a warning. `progress` is called with the number
    of sentences done so far. There are as many `threads` as BLAS has, unless given.
    """
    if threads is not None and threads < 1:
        raise ValueError(f"threads: expected 1 or more, got {threads}")
    tokens = list(sentences)
    words = [words_of(s, f"sentence {k + 1}") for k, s in enumerate(tokens)]
    kernels, threads = kernels_of(A), threads or (blas_threads() if words[1:] else 1)
    batches, threads = batches_of([*map(len, words)], probe_kernel(A, kernels), threads)
    trees: list[Tree | None] = [None] * len(words)
    unread = {}

    def work(batch: list[int]) -> None:
        vectors = {}
        for k in batch:
            try:
                vectors[k] = token_vectors(A, tokens[k])
            except ValueError as error:
                unread[k] = f"sentence {k + 1} is not parsed: {error}"
        if vectors and words[batch[0]]:
            kernel = kernels(rescale(np.stack(list(vectors.values()))).values)
            marginals, found = batch_marginals(kernel)
            best = best_trees(marginals, [words[k] for k in vectors])
            for k, tree, weighty in zip(vectors, best, found, strict=True):
                trees[k] = tree if weighty else None

    run_batches(work, batches, threads, progress)
    for k in sorted(unread):
        warnings.warn(unread[k], stacklevel=2)
    return trees


def bracket_counts(
    tree: "Tree | None", gold: Iterable[Span], length: int
) -> tuple[int, int, int]:
    """The numbers of correct, proposed and gold brackets in one sentence.

    Single words and the whole sentence do not count. None proposes nothing.
    """
    proposed, wanted = (
        {(i, j) for i, j in brackets if 1 < j - i < length}
        for brackets in (() if tree is None else spans(tree), gold)
    )
    return len(proposed & wanted), len(proposed), len(wanted)


def bracket_f1(counts: ArrayLike) -> float:
    """Micro-averaged F1 in percent, from a row of `bracket_counts` a sentence."""
    correct, proposed, gold = np.reshape(counts, (-1, 3)).sum(axis=0)
    return float(200 * correct / (proposed + gold)) if correct else 0.0


def left_branching(words: Sequence[str]) -> Tree:
    """(((a, b), c), d)"""
    trees: Sequence[Tree] = words
    return reduce(lambda tree, word: (tree, word), trees)


def right_branching(words: Sequence[str]) -> Tree:
    """(a, (b, (c, d)))"""
    trees: Sequence[Tree] = words
    return reduce(lambda tree, word: (word, tree), reversed(trees))


class Perplexity(NamedTuple):
    """Two perplexities of |f̂|, and what was set aside to make them defined."""

    paper: float  # trees weighted by f, both functions normalised over the test set
    per_word: float  # exp(-sum of log |f̂(t)| / number of words), not normalised
    negative: float  # the share of all test trees with f̂(t) < 0: |f̂(t)| is used
    zero: float  # the share with f(t) = 0 or f̂(t) = 0: they are left out


def perplexity(original: ArrayLike, model: ArrayLike, lengths: ArrayLike) -> Perplexity:
    """Score a model, from each test tree's `log_weight` under the original and
    under the model, and its number of words. With no tree left, both are infinite."""
    f, g, words = np.asarray(original), np.asarray(model), np.asarray(lengths)
    if not (words.size and f.shape == g.shape == (words.size, 2)):
        raise ValueError("expected two log weights and a length for each of 1+ trees")
    kept = f[:, 0] * g[:, 0] != 0
    shares = float(np.mean(g[:, 0] < 0)), float(np.mean(~kept))
    if not kept.any():
        return Perplexity(math.inf, math.inf, *shares)
    log_p, log_q = (x[kept, 1] - np.logaddexp.reduce(x[kept, 1]) for x in (f, g))
    entropies = -np.exp(log_p) @ log_q, -g[kept, 1].sum() / words[kept].sum()
    paper, per_word = np.exp(entropies).tolist()
    return Perplexity(paper, per_word, *shares)
