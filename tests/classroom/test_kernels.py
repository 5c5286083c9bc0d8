"""Real kernels: loops, crashes and spies. Tests share them, to save time."""

import pytest

pytest.importorskip("nbgrader", reason='needs pip install -e ".[classroom]"')

from nbformat.v4 import new_code_cell
from students import filled, hand_in, reference
from sums import SECRET, SETUP, Course, marks

from tools.classroom import kernel

LOOP = """
import signal, time
signal.signal(signal.SIGINT, signal.SIG_IGN)
def double(x):
    while True:
        try:
            time.sleep(0.01)
        except Exception:
            pass
"""
SPY = """
seen = []
def double(x):
    seen.append(x)
    print(x)
    raise type(f"E{x}", (Exception,), {})(x)
"""
SLOW = """
import time
def double(x):
    for _ in range(10**6 if x > 100 else 30):
        time.sleep(0.01)
    return 2 * x
"""
FLOOD = """
def cube(x):
    return x**3
while not time.sleep(0.01):
    print("spam" * 1000)
"""
NOISY = """
def quadruple(x):
    for _ in range(60):
        display(x)
    return 4 * x
exit()
"""


@pytest.fixture(scope="module")
def graded(tmp_path_factory):
    course = Course(tmp_path_factory.mktemp("course"))
    course.hand_in("loop", task_1=LOOP, task_3=FLOOD)
    course.hand_in("slow", task_1=SLOW, task_3="import os\ncube = os._exit")
    setup = f"%env UNIT=1\n!exit 1\n{SETUP}\nimport os\nUNIT = int(os.environ['UNIT'])"
    cube = "def cube(x):\n    return UNIT * x**3\nname = input()"
    answers = {"setup": setup, "task-1": SPY, "task-2": NOISY, "task-3": cube}
    spy = filled(course.work, reference(course.work) | answers)
    spy.cells.append(new_code_cell("print('seen:', seen, In)"))
    hand_in(course.folder / "in" / "spy.ipynb", spy)
    rows = course.grade("--timeout", "2", "--jobs", "3")
    return {n: (row, course.page(row["feedback"]).text) for n, row in rows.items()}


def test_a_loop_gets_its_full_time_once(graded):
    row, page = graded["loop"]
    assert marks(row) == ["0", "2", "3"] and len(page) < 20_000
    assert row["notes"].split("; ") == [
        "a cell in “Task 1” did not finish in 2 s",
        "a cell in “Task 2” was cut short, as double had run out of time",
        "a cell in “Task 3” did not finish in 2 s",  # the flood
        "test test-1 was cut short, as double had run out of time",
    ]


def test_slow_work_and_a_crash_cost_only_their_own_tests(graded):
    row, _ = graded["slow"]
    assert marks(row) == ["0", "2", "0"]
    assert "test test-1 did not finish in 2 s" in row["notes"]
    assert "test test-3 crashed the kernel" in row["notes"]


def test_magics_added_to_a_given_cell_run_but_commands_do_not(graded):
    row, _ = graded["spy"]
    assert marks(row) == ["0", "2", "3"]
    assert row["notes"] == "in cell setup, shell commands, %pip and %reset were not run"


def test_feedback_shows_the_students_line_and_nothing_of_a_hidden_test(graded):
    row, page = graded["spy"]
    assert "seen: [1]" in page and "raised an exception" in page
    assert 'line of yours:raise type(f"E{x}"' in page
    for secret in (SECRET, "2 * x", "model answer", "for care"):
        assert secret not in page + str(row)


def test_a_submission_that_keeps_crashing_is_given_up(monkeypatch):
    monkeypatch.setattr(kernel, "MAX_STOPS", 1)
    runner = kernel.Kernel(300)
    garbled = runner.run("display({'image/png': 5}, raw=True)")
    assert garbled.stopped == "produced output that could not be read"
    assert runner.run("1").stopped == "was not run, after 1 restarts"
    runner.close()
