"""Right and wrong edits to the solutions of assignment 6: see `answers`."""

MIRROR = """A = LabelledWTA(A.sizes, A.initial, {
        r: T.mT if T.shape == T.mT.shape else T for r, T in A.rules.items()}, A.leaves)
    """

SUBTLE = [
    ("task-1", "range(2, limit + 1)", "range(2, min(limit, 12) + 1)", ["large"]),
    (
        "task-2",
        "np.linalg.solve(np.eye(A.n_states) - children.T, roots)",
        "sum(roots @ np.linalg.matrix_power(children, d) for d in range(60))",
        ["huge"],
    ),
    ("task-3", "return float(", "return 0 * (1 / nodes).sum() + float(", ["zeros"]),
    ("task-4", "for m in 2, 4:", "for m in [1]:", ["good", "better"]),
]

HINTED = [
    ("task-1", "outer[a] += vector", "outer[a][limit] += vector", "all lengths"),
    ("task-3", " / np.log(2)", "", "use bits"),
    ("task-3", "xlogy(Y, Y)", "(Y * np.log(np.where(Y, Y, np.nan)))", "0 log 0"),
    (
        "task-3",
        "X = np.moveaxis(X, axis, 0).copy()",
        "X = np.moveaxis(X, axis, 0)",
        "as it is",
    ),
    (
        "task-4",
        ["in 2, 4:", "n_states > states"],
        ["in [2]:", "n_states > 99"],
        "may have 12",
    ),
]

LISTED = {
    "exchanging the left and right child": [
        ("task-1", "inner = {", MIRROR + "inner = {", "parent, left, right"),
        ("task-2", "ends =", MIRROR + "ends =", "parent, left, right"),
        (
            "task-3",
            "(X, rule) for",
            "(X.mT if X.shape == X.mT.shape else X, rule) for",
            "parent, left, right",
        ),
    ],
    "leaving out the initial weights": [
        ("task-1", "outer[a] += vector", "outer[a] += 1", "own initial weights"),
        ("task-2", "roots[at[a]] = vector", "roots[at[a]] = 1", "own initial weights"),
        ("task-3", "if label in counts.initial:", "if False:", "initial counts"),
    ],
    "a doubled left step": [
        (
            "task-1",
            "outer[c][n - 1 : 0 : -1] += left @ M",
            "outer[b][1:n] += right @ M.T",
            "each child",
        ),
        (
            "task-2",
            "at[c]] += T.sum(axis=1)",
            "at[b]] += T.sum(axis=2)",
            "each child",
        ),
        (
            "task-3",
            "np.equal(labels, label)",
            "np.equal(labels[:2], label)",
            "each child",
        ),
    ],
    "taking the bank's size for the number of trees drawn": [
        ("task-2", "len(bank.trees) / sum", "len(bank.trees) + 0 * sum", "N / Z"),
    ],
    "forgetting the coin": [("task-3", "2 * change(nodes", "change(nodes", "the coin")],
    "starting EM with all states alike": [
        ("task-4", ["in 2, 4:", "0.5, rng"], ["in [2]:", "0, rng"], "with noise"),
    ],
}

VALID = [
    (
        "task-1",
        "LabelledWTA(A.sizes, initial, rules, leaves)",
        "LabelledWTA(A.sizes, {a: initial.get(a, np.zeros(m)) for a, m in "
        "A.sizes.items()}, dict(reversed(rules.items())), leaves)",
    ),
    ("task-2", "drawn = len", "drawn = (1 + 1e-7) * len"),
    ("task-3", "float(nats / np.log(2))", "np.float32(nats / np.log(2) + 1e-9)"),
]
