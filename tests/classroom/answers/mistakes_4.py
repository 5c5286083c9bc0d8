"""Right and wrong edits to the solutions of assignment 4: see `answers`."""

SUBTLE = [
    ("task-1", "abs(np.linalg.eigvals(K)).max()", "np.trace(K) / n**2", ["edge"]),
    ("task-2", "too_short + 1", "too_short", ["short"]),
    ("task-3", "values.clip(0)", "values", ["redundant"]),
    (
        "task-4",
        "lstsq(mixed(V), mixed(W) @ W.final, rcond=1e-12)[0]",
        "solve(mixed(V), mixed(W) @ W.final)",
        ["redundant"],
    ),
]

HINTED = [
    ("task-1", "system.T", "system", "its transpose"),
    ("task-2", "too_short + 1", "too_short", "length L or more"),
    ("task-3", "prefixes @ y / s", "-prefixes @ y / s", "only together"),
    ("task-4", "mixed(W) @ W.final", "mixed(V) @ V.final", "by hand"),
]

LISTED = {}

VALID = []
