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
    ("task-2", "too_short + 1", "too_short", "length L or more"),
    ("task-4", "mixed(W) @ W.final", "mixed(V) @ V.final", "by hand"),
    (
        "task-4",
        "V.matrices[a], X.matrices[a]) for a in V.matrices",
        "*M) for M in zip(V.matrices.values(), X.matrices.values())",
        "by letter",
    ),
]

K = "K = sum(np.kron(M, M) for M in W.matrices.values())"
SQUARED_SUM = "K = np.kron(*[sum(W.matrices.values())] * 2)"
ONES = "W = W._replace(initial=np.ones(len(W.initial)))\n    "

LISTED = {
    "exchanging left and right": [
        ("task-1", "system.T", "system", "its transpose"),
        (
            "task-2",
            [K, "while row"],
            [K + ".T", "while len(powers) < 64 and row"],
            "left of K",
        ),
        (
            "task-3",
            "W._replace(final=y), W._replace(initial=prefixes @ y / s)",
            "W._replace(initial=prefixes @ y / s), W._replace(final=y)",
            "only together",
        ),
        ("task-4", "- K.T", "- K", "two sides"),
    ],
    "leaving out the initial weights": [
        ("task-1", K, ONES + K, "G_P = 4"),
        ("task-2", K, ONES + K, "left of K"),
        ("task-3", "prefixes, suffixes =", ONES + "prefixes, suffixes =", "singular"),
        ("task-4", "np.kron(V.initial, X.initial)", "np.ones(len(K))", "both initial"),
    ],
    "adding the matrices before the Kronecker product": [
        ("task-1", K, SQUARED_SUM, "for each letter"),
        (
            "task-2",
            [K, "while row"],
            [SQUARED_SUM, "while len(powers) < 64 and row"],
            "for each letter",
        ),
        (
            "task-4",
            "sum(np.kron(V.matrices[a], X.matrices[a]) for a in V.matrices)",
            "np.kron(sum(V.matrices.values()), sum(X.matrices.values()))",
            "by letter",
        ),
    ],
    "trusting the linear solver": [
        ("task-1", ">= 1:", "< 0:", "has no sum"),
        (
            "task-4",
            "lstsq(mixed(V), mixed(W) @ W.final, rcond=1e-12)[0]",
            "solve(mixed(V), mixed(W) @ W.final)",
            None,
        ),
    ],
    "choosing the signs of u and v separately": [
        ("task-3", "prefixes @ y / s", "-prefixes @ y / s", "only together"),
        (
            "task-3",
            ["final=y", "prefixes @ y / s"],
            [
                "final=y * np.sign(y[0])",
                "prefixes @ y / s * np.sign(prefixes @ y)[0]",
            ],
            "only together",
        ),
    ],
}

VALID = [
    ("task-1", "np.eye(n * n) - K", "np.eye(n * n) * (1 + 1e-13) - K"),
    ("task-2", "too_short + 1", "np.float64(too_short + 1)"),
    ("task-3", "y = root @", "y = -(1 + 1e-7) * root @"),
    ("task-4", "rcond=1e-12)[0]", "rcond=1e-12)[0].dot(1 + 1e-7).tolist()"),
]
