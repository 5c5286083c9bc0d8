"""Right and wrong edits to the solutions of assignment 5: see `answers`."""

SUBTLE = [
    (
        "task-1",
        "float(A.initial @ vector(*tree))",
        "round(A.initial @ vector(*tree), 25)",
        ["large"],
    ),
    (
        "task-2",
        "np.linalg.solve(np.eye(A.n_states) - children.T, A.initial)",
        "sum(A.initial @ np.linalg.matrix_power(children, m) for m in range(99))",
        ["huge"],
    ),
    ("task-3", "left + right", "2 * left", ["contexts"]),
    ("task-4", "s[i] if i else np.inf", "s[i]", ["truncation"]),
]

HINTED = [
    (
        "task-1",
        "A.leaf(below[0]) * (np.array(labels) == label)",
        "A.leaf(below[0])",
        "leaf's label",
    ),
    ("task-2", "member.T * counts", "member.T * 1", "do not count equally"),
    ("task-3", "same * (", "(", "two trees"),
    ("task-4", "s[i] if i else np.inf", "s[i]", "every label one state"),
]

LISTED = {}

VALID = []
