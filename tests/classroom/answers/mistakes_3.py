"""Right and wrong edits to the solutions of assignment 3: see `answers`."""

SUBTLE = [
    ("task-1", "vector) > 0", "vector) != 0", ["signs"]),
    ("task-2", "while True:", "while len(points) < 100:", ["many"]),
    (
        "task-3",
        "np.linalg.solve(X.T, z[a])",
        "abs(np.linalg.solve(X.T, z[a]))",
        ["any"],
    ),
    ("task-4", "np.maximum(X - theta, 0)", "X - theta", ["zeros"]),
]

COUNTS = "Counter(texts)"
THETA = "max((np.cumsum(x) - 1) / np.arange(1, len(x) + 1))"
SCALE = " * np.linalg.solve(X.T, z[a])"
MIRROR = """A = LabelledWTA(A.sizes, A.initial, {
        r: T.mT if r[1] == r[2] else T for r, T in A.rules.items()}, A.leaves)
    """

HINTED = [
    ("task-1", ">= least", "> least", "every node|equal to `least`"),
    ("task-1", "(_, o)", "(o, _)", "divide ω"),
    ("task-1", "vector / frequency", "vector", "divide ω"),
    ("task-1", "vector) > 0", "vector) >= 0", "leave them out"),
    ("task-1", "in trees for", "in set(trees) for", "two equal trees"),
    ("task-2", "gains = abs(", "gains = (", "whatever the sign"),
    ("task-2", "while True:", "for _ in range(1):", "until nothing helps"),
    ("task-2", "1 + 1e-9", "1.05", "until nothing helps"),
    ("task-2", "return rows", "return points[rows]", "row numbers"),
    ("task-2", "while True:", "rows = [*range(len(rows))]\n    while True:", "greedy"),
    ("task-3", f"X.T{SCALE}", "X * np.linalg.solve(X, z[a])", "are rows"),
    ("task-3", "(A, P, Q)", "(A, Q, P)", "are rows"),
    ("task-3", "z, _ =", "_, z =", "add up to z"),
    ("task-4", THETA, f"max(0, {THETA})", "may be negative"),
    ("task-4", THETA, f"max(-1, {THETA})", "far from 0"),
    ("task-4", THETA, "(x[x > 0].sum() - 1) / max(1, sum(x > 0))", "small positive"),
    ("task-4", "(rules | leaves)", "leaves", "share one θ"),
]

LISTED = {
    "exchanging the left and right child": [
        ("task-1", "nodes = [", MIRROR + "nodes = [", "middle axis"),
        ("task-3", "z, _ =", MIRROR + "z, _ =", "parent, left, right"),
        ("task-4", "def settle", MIRROR + "def settle", "parent, left, right"),
    ],
    "leaving out the initial weights": [
        (
            "task-1",
            "totals(A)",
            "totals(LabelledWTA(A.sizes, {a: 0 * v + 1 for a, v in A.initial.items()},"
            " A.rules, A.leaves))",
            "The point of",
        ),
        (
            "task-3",
            "return project(A, P, Q)",
            "B = project(A, P, Q)\n    B.initial.update(A.initial)\n    return B",
            "initial vectors change basis",
        ),
        ("task-4", "settle(list(initial.values()))", "", "initial weights of all"),
        (
            "task-4",
            "settle(list(initial.values()))",
            "[settle([v]) for v in initial.values()]",
            "initial weights of all",
        ),
    ],
    "counting a phrase once a tree, or apart at each position": [
        (
            "task-1",
            COUNTS,
            "Counter(x for t in trees for x in set(map(written, t.nodes())))",
            "two in one tree",
        ),
        (
            "task-1",
            [COUNTS, "counts[text]"],
            ["Counter(nodes)", "counts[node]"],
            "Positions differ",
        ),
    ],
    "stopping at the greedy corners": [
        ("task-2", "while True:", "while False:", "until nothing helps"),
    ],
    "taking the anchors as the basis, unscaled": [("task-3", SCALE, "", "add up to z")],
    "clipping the negative weights and dividing by the sum": [
        (
            "task-4",
            "np.maximum(X - theta, 0)",
            "X.clip(0) / x.clip(0).sum()",
            "do not divide",
        ),
    ],
}

VALID = [
    ("task-1", "vector / frequency", "list(vector / frequency)"),
    ("task-1", "return points", "return {a: x for a, x in points.items() if x}"),
    ("task-2", "return rows", "return np.array(rows[::-1])"),
    ("task-2", "return rows", "return set(rows)"),
    ("task-2", "1 + 1e-9", "1 + 1e-6"),
    ("task-2", "lengths.argmax()", "len(rest) - 1 - lengths[::-1].argmax()"),
    ("task-3", "np.linalg.inv", "np.linalg.pinv"),
    ("task-4", THETA, f"round({THETA}, 8)"),
    (
        "task-4",
        "initial, rules, leaves)",
        "initial, rules, {x: v for x, v in leaves.items() if v.any()})",
    ),
]
