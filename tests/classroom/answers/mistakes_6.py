"""Right and wrong edits to the solutions of assignment 6: see `answers`."""

SUBTLE = [
    (
        "task-1",
        "np.add.at(leaves, left[words], states[words])",
        "leaves[left[words]] += states[words]",
        ["many"],
    ),
    ("task-2", "counts.initial + smoothing", "counts.initial", ["smooth"]),
    ("task-3", ">= gap(0) - 1e-12", "> gap(0) + 1e-12", ["few", "many"]),
    ("task-4", "[(18, 2), (20, 1)]", "[(2, 1)]", ["good", "better"]),
]

HINTED = [
    ("task-1", "T * (outer[v].T @ pair)", "outer[v].T @ pair", "rule's own weight"),
    ("task-2", "totals[:, None, None]", "totals", "parent's axis"),
    ("task-3", ">= gap(0) - 1e-12", "> gap(0)", "equal to the observed"),
]

LISTED = {}

VALID = []
