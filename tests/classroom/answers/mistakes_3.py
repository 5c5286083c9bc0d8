"""Right and wrong edits to the solutions of assignment 3: see `answers`."""

SUBTLE = [
    ("task-1", "list(trees)", "list(set(trees))", ["repeats"]),
    ("task-2", "+= frequency", "+= 1", ["contexts"]),
    ("task-3", "np.sum(s > 1e-10 * s[0])", "len(s)", ["spare"]),
    ("task-4", "T @ z + z @ T", "T.sum(axis=1) + T.sum(axis=2)", ["basis"]),
]

HINTED = [
    ("task-1", "count / len(trees)", "count / counts.total()", "not of nodes"),
    ("task-2", "+= frequency", "-= frequency", "bare hole"),
    ("task-3", "[(t, u) for", "[(u, t) for", "tensor's axes"),
    ("task-4", "T @ z + z @ T", "T @ z", "left or right"),
]

LISTED = {}

VALID = []
