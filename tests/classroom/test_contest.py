"""What only assignments 4 to 6 need."""

import pytest

pytest.importorskip("nbgrader", reason='needs pip install -e ".[classroom]"')

from students import assignment, given


def test_the_books_own_truncations_earn_nothing_in_the_contest():
    work = assignment(6)
    for method in ["to_svta(grammar)", "weighted_svta(grammar, trees)"]:
        space = given(work)
        exec(work.of_kind("support")[0].source, space)
        exec(f"entry = lambda grammar, trees, k: {method}.truncate(k)", space)
        with pytest.raises(AssertionError):
            exec(work.tests(work.tasks[-1])[0].source, space)
        assert space["contest_score"] > 30  # a real entry, and not good enough
