"""Right and wrong edits to the solutions of assignment 5: see `answers`."""

FIRST_LINES = {
    "task-1": "inner, edges =",
    "task-2": "kept = defaultdict",
    "task-3": "marginals = {",
    "task-4": "words, ours =",
}


def in_every_task(initial, rules, words):
    """The mistake of working with another grammar."""
    other = f"A = LabelledWTA(A.sizes, {initial}, {rules}, A.leaves)\n    "
    return [(task, line, other + line, words) for task, line in FIRST_LINES.items()]


UNDOMINATED = "not any((other >= vector).all() for other, _ in kept[top])"

SUBTLE = [
    ("task-1", "in edges:", "in edges[:500]:", ["long"]),
    (
        "task-2",
        "if not (vector >= old[0]).all()",
        "if False",
        ["short"],
    ),
    ("task-3", "if share > 0", "if share >= 0", ["zeros"]),
    ("task-4", "set(counts.flat)", "set(counts.flat) & set(range(12))", ["long"]),
]

HINTED = [
    ("task-1", " / Z**2", " / Z", "initial weight"),
    ("task-3", "if share > 0", "if share >= 0", "marginal is 0"),
    ("task-3", "chance[bracket] += share", "chance[bracket] = share", "harbour"),
    ("task-4", "200 *", "2 *", "in percent"),
]

LISTED = {
    "exchanging the left and right child": in_every_task(
        "A.initial",
        "{r: T.mT if T.shape == T.mT.shape else T for r, T in A.rules.items()}",
        "parent, left, right",
    ),
    "leaving out the initial weights": in_every_task(
        "{a: 0 * v + 1 for a, v in A.initial.items()}", "A.rules", "initial weight"
    ),
    "a doubled left step": [
        (
            "task-1",
            "@ gram[right]",
            "@ (gram[left] if T.shape[1] == T.shape[2] else gram[right])",
            "root|axis",
        ),
        ("task-3", "best[child][0] for", "best[children[0]][0] for", "harbour|splits"),
        ("task-4", "pairs[0, 1]", "pairs[1, 0]", "both children"),
    ],
    "taking derivations for trees": [
        (
            "task-1",
            "np.outer(inner[top], inner[top])",
            "np.diag(inner[top] ** 2)",
            "two derivations",
        ),
        ("task-2", "T @ v @ u", "(T * np.outer(u, v)).max((1, 2))", "two derivations"),
    ],
    "keeping one tree an item, or one a state": [
        (
            "task-2",
            [UNDOMINATED, "if not (vector >= old[0]).all()"],
            ["all(vector.sum() > other.sum() for other, _ in kept[top])", "if False"],
            "until the context",
        ),
        (
            "task-2",
            "kept[top].append((vector, tree))",
            "both = [*kept[top], (vector, tree)]\n            kept[top] = "
            "[both[k] for k in {*np.argmax([v for v, _ in both], axis=0)}]",
            "until the context",
        ),
    ],
    "taking the binary tree's labels for its brackets": [
        ("task-3", 'label.split("|")', "[label]", "chain"),
        ("task-3", 'label.startswith("@")', "False", "brackets_of"),
        ("task-3", "else names[:-1]", "else names", "brackets_of|tag"),
        ("task-4", 'a.split("|")', "[a]", "chain"),
        ("task-4", 'a.startswith("@")', "False", "brackets_of"),
        ("task-4", "names[:-1]", "names", "own F1"),
    ],
    "putting expected counts into the formula for F1": [
        (
            "task-4",
            "Z + weight, total + 200 * matches / (len(ours) + k)",
            "Z + weight * (len(ours) + k), total + 200 * matches",
            "not their counts",
        )
    ],
}

VALID = [
    ("task-1", "return float(", "return np.float32("),
    ("task-2", ["words[i], i)", "max(whole,"], ["words[i])", "max(whole[::-1],"]),
    ("task-3", ["words[i], i)", "profit > best"], ["words[i])", "profit >= best"]),
    ("task-4", "float(total / Z)", "np.float32(total / Z)"),
]
