"""Right and wrong edits to the solutions of assignment 2: see `answers`."""

SUBTLE = [
    ("task-1", "while todo:", "while todo and len(symbols) < 1000:", ["deep"]),
    ("task-2", "math.comb(i, j)", "1", ["higher"]),
    ("task-3", "M.initial @ unit[:n]", "M.initial @ unit[:n] + unit[-1]", ["others"]),
    ("task-4", "while known < len(terms):", "for _ in range(4):", ["large"]),
]

RECURSIVE = """symbol, *children = [term] if isinstance(term, str) else term
    value = M.tensors[symbol]
    for child in reversed(children):
        value = value @ term_vector(M, child)
    return value"""
RANDOM = """rng = np.random.default_rng(0)
    def any_term(depth):
        fit = [s for s, T in M.tensors.items() if depth or T.ndim == 1]
        symbol = fit[rng.integers(len(fit))]
        children = [any_term(depth - 1) for _ in range(M.tensors[symbol].ndim - 1)]
        return (symbol, *children) if children else symbol
    for term in map(any_term, [1] * 200 + [8] * 20):
        u, v = (X.initial @ term_vector(X, term) for X in (M, N))
        if abs(u - v) > 1e-6:
            return term
    return None
    difference ="""

HINTED = [
    (
        "task-1",
        "value = M.tensors[symbol]",
        "value = T.T if (T := M.tensors[symbol]).ndim == 2 else T",
        "at every arity",
    ),
    ("task-2", "math.comb(i, j)", "1", "has a coefficient"),
    ("task-2", "math.comb(i, j)", "(i if 0 < j < i else 1)", "fourth derivatives"),
    ("task-2", "[-1.0] * (d + 1)", "[-1.0] + [1.0] * d", "'neg' and"),
    ("task-2", "plus[one, one, one] = ", "", "'neg' and|children's values"),
    ("task-2", "x * unit[0]", "int(x) * unit[0]", "at 1.5"),
    ("task-3", "(*children, k)]", "(k, *children)]", "at every arity"),
    ("task-3", "@ unit[:n], trans", "@ unit[:n] + unit[n], trans", "still waits"),
    ("task-4", "> 1e-6", "> 0", "allow for rounding"),
    (
        "task-4",
        "if abs(difference @ vector)",
        "if (difference @ vector)",
        "leaf|differ",
    ),
    ("task-4", "> 1e-6", "> 1e-6 and choice", "a leaf is a term"),
    ("task-4", "in tried:", "in tried or T.ndim > 3:", "every choice"),
    (
        "task-4",
        "np.linalg.norm(vector))",
        "np.linalg.norm(vector)) * (len(terms) < len(M.initial) + 1)",
        "joint",
    ),
]

LISTED = {
    "exchanging the left and right child": [
        ("task-1", "todo += children", "todo += children[::-1]", "last axis"),
        ("task-3", "T[i, *children, k]", "T[i, k, *children]", "first child"),
        (
            "task-4",
            "return term",
            "return (symbol, *term[:0:-1]) if choice else term",
            "order of the axes",
        ),
    ],
    "leaving out the initial weights": [
        ("task-2", "TermAutomaton(unit[d]", "TermAutomaton(unit[0]", "Derivative 1"),
        ("task-3", "M.initial @", "np.ones(n) @", "initial weights"),
        ("task-3", "M.initial @", "(M.initial != 0) @", "initial weights"),
        (
            "task-4",
            "[M.initial, -N.initial]",
            "[0 * M.initial + 1, 0 * N.initial - 1]",
            "use the initial weights",
        ),
    ],
    "recursing over the term": [
        ("task-1", "todo, symbols = [term], []", RECURSIVE, "keep a stack"),
    ],
    "testing equivalence on small or random terms": [
        ("task-4", "while known < len(terms):", "for _ in range(8):", "Go on until"),
        ("task-4", "difference =", RANDOM, "no sample of terms"),
    ],
}

VALID = [
    ("task-1", "return done[0]", "return done[0].tolist()"),
    (
        "task-2",
        "(unit[d], tensors)",
        "(-unit[d], {s: (T * (-1) ** T.ndim).tolist() for s, T in tensors.items()})",
    ),
    (
        "task-3",
        "return WTA(M.initial @ unit[:n], transitions, leaves)",
        "return minimize(WTA(M.initial @ unit[:n], transitions, leaves))",
    ),
    ("task-4", "return term", "return list(term) if choice else (term,)"),
    ("task-4", "in M.tensors.items()", "in reversed(M.tensors.items())"),
]
