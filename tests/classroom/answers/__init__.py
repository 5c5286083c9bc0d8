"""Answers that students might give to assignment N.

valid_N.py has right answers that share no code with the reference. mistakes_N.py has
edits to the reference, as rows (task, old, new, ...), where `old` and `new` are strings
or equally long lists of them:

SUBTLE  One mistake in each task, all made at once, and the tests that each must cost.
HINTED  Mistakes, and words of the hint with which the task's check must meet each.
LISTED  The rows for each mistake in the instructors' guide, one for every task where it
        can be made. None in place of the words: it passes the check, and must then
        lose some of the task's marks but less than half.
VALID   Other types, orders, signs and ties, which must pass the check and the tests.
"""
