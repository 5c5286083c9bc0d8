"""Right and wrong edits to the solutions of assignment 2: see `answers`."""

SUBTLE = [
    ("task-1", "while todo:", "while todo and len(symbols) < 1000:", ["deep"]),
    ("task-2", "math.comb(i, j)", "1", ["higher"]),
    ("task-3", "M.initial @ unit[:n]", "M.initial @ unit[:n] + unit[-1]", ["others"]),
    ("task-4", "while known < len(terms):", "for _ in range(4):", ["large"]),
]

HINTED = [
    ("task-1", "todo += children", "todo += children[::-1]", "last axis"),
    ("task-2", "math.comb(i, j)", "1", "has a coefficient"),
    ("task-3", "T[i, *children, k]", "T[i, k, *children]", "first child"),
    ("task-4", "while known < len(terms):", "for _ in range(1):", "go on until"),
]

LISTED = {}

VALID = []
