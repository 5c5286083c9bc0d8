"""Right and wrong edits to the solutions of assignment 1: see `answers`."""

SUBTLE = [
    ("task-1", "[0] * A.n_states", "[0.0] * A.n_states", ["exact"]),
    ("task-2", "if w}", "if w > 1e-12}", ["long"]),
    ("task-3", "if j == 0 and i + 1", "if j <= 3 and i + 1", ["small", "thrifty"]),
    ("task-4", "(xs, ys, k)", "(xs, ys, min(k, 8))", ["small"]),
]

HINTED = [
    (
        "task-1",
        "np.flatnonzero(A.initial)",
        "range(A.n_states)",
        "initial weight of PP",
    ),
    ("task-2", " + math.log(A.initial[i])", "", "initial weight is a factor"),
    ("task-3", "j == 0 and ", "", "A pair is there twice"),
    (
        "task-4",
        "[derivation for _, derivation in top(whole)]",
        "top(whole)",
        "without the score",
    ),
]

LISTED = {}

VALID = []
