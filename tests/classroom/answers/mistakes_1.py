"""Right and wrong edits to the solutions of assignment 1: see `answers`."""

SUBTLE = [
    ("task-1", "[0] * A.n_states", "[0.0] * A.n_states", ["exact"]),
    ("task-2", "if w}", "if w > 1e-12}", ["long"]),
    ("task-3", "if j == 0 and i + 1", "if j <= 3 and i + 1", ["small", "thrifty"]),
    ("task-4", "(xs, ys, k)", "(xs, ys, min(k, 8))", ["small"]),
]

COUNT = "sum(chart[0, length][i] for i in np.flatnonzero(A.initial))"
BEST = "[derivation for _, derivation in top(whole)]"
# With these, adding scores multiplies weights.
PRODUCTS = """import types
    class Weight(float):
        def __add__(self, other):
            return Weight(self * other)
    math = types.SimpleNamespace(log=Weight)
    length, rules ="""

HINTED = [
    ("task-1", "np.flatnonzero(A.initial)", "[0]", "not only state 0"),
    ("task-1", "int(w > 0)", "w", "do not add weights"),
    ("task-1", "counts[i] +=", "counts[i] =", "add over every split"),
    ("task-2", "if roots else None", "if roots else ()", "return None"),
    ("task-2", "math.log(w) + left", "left", "weight of the best|A rule may weigh"),
    ("task-2", "math.log(w) + left", "min(0, math.log(w)) + left", "more than 1"),
    ("task-3", "j == 0 and ", "", "A pair is there twice"),
    ("task-3", "return found", "return found[::-1]", "largest sum first"),
    ("task-3", "if xs and ys", "if xs and (ys or (ys := [0]))", "An empty list"),
    ("task-4", BEST, "top(whole)", "without the score"),
    ("task-4", BEST, f"{BEST} or None", "return an empty list"),
    ("task-4", "in top(whole)", "in whole", "one for each root"),
    ("task-4", "{i: top(entries)", "{i: top(entries)[:1]", "keep its k best"),
    ("task-4", "in best_pairs(xs, ys, k)", "in [(0, 0)]", "keep its k best"),
]

LISTED = {
    "exchanging the left and right child": [
        ("task-1", "left[j] * right[k]", "left[k] * right[j]", "j is the left"),
        ("task-2", "for i, j, k, w in", "for i, k, j, w in", "j is the left"),
        ("task-3", "found.append((i, j))", "found.append((j, i))", "positions"),
        ("task-4", "for i, j, m, w in", "for i, m, j, w in", "j is the left"),
    ],
    "leaving out the initial weights": [
        ("task-1", "np.flatnonzero(A.initial)", "range(A.n_states)", "weight of PP"),
        ("task-2", " + math.log(A.initial[i])", "", "initial weight is a factor"),
        ("task-4", " + math.log(A.initial[i])", "", "initial weight counts"),
        (
            "task-4",
            ["math.log(A.initial[i])", "if A.initial[i]"],
            ["math.log(A.initial[i] or 1)", ""],
            "initial weight is zero",
        ),
    ],
    "counting in floating point": [
        ("task-1", "[0] * A.n_states", "[0.0] * A.n_states", "floats round"),
        ("task-1", "[0] * A.n_states", "np.zeros(A.n_states, int)", "overflow"),
        ("task-1", ["[0] *", COUNT], ["[0.0] *", f"int({COUNT})"], None),
    ],
    "multiplying probabilities": [
        ("task-2", "length, rules =", PRODUCTS, "underflow"),
        ("task-4", "length, rules =", PRODUCTS, "underflow"),
    ],
    "merging derivations of equal score": [
        (
            "task-3",
            "return found",
            "return [*{xs[i] + ys[j]: (i, j) for i, j in found}.values()]",
            "pairs of equal sum",
        ),
        ("task-4", "sorted(entries,", "sorted(dict(entries).items(),", "do not merge"),
    ],
}

VALID = [
    ("task-1", COUNT, f"__import__('fractions').Fraction({COUNT})"),
    ("task-2", "value > best[i][0]", "value >= best[i][0]"),
    ("task-2", "(int(i), left[j][1], right[k][1])", "[i, left[j][1], right[k][1]]"),
    ("task-2", "length, rules =", "words = words + []\n    length, rules ="),
    ("task-3", "return found", "return np.array(found)"),
    ("task-3", "return found", "return map(list, found)"),
    ("task-4", "sorted(entries,", "sorted(entries[::-1],"),
    ("task-4", BEST, f"tuple({BEST})"),
]
