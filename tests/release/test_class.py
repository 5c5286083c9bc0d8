"""A class in real kernels: in parallel, interrupted, and with a busy loop."""

import csv
import signal
import subprocess
import sys
from pathlib import Path

import pytest

pytest.importorskip("nbgrader", reason='needs pip install -e ".[classroom]"')

from tools.classroom.assignment import find_assignment
from tools.classroom.benchmark import hand_in
from tools.classroom.grading import grade_folder

ROOT = Path(__file__).parents[2]


@pytest.mark.skipif(sys.platform == "win32", reason="cannot send Ctrl-C to one process")
def test_an_interrupted_parallel_run_resumes_and_agrees_with_a_serial_one(tmp_path):
    work = find_assignment(ROOT / "assignments", "2")
    folder, out = tmp_path / "in", tmp_path / "out"
    deserved = [hand_in(work, folder / f"s{n}.ipynb", n, n == 0) for n in range(2)]
    command = [sys.executable, "-m", "tools.classroom", "grade", "2", folder]
    with subprocess.Popen(
        [*command, "--out", out, "--jobs", "2", "--timeout", "600"],
        cwd=ROOT,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as process:
        assert any(line.startswith("[1/2] 's1'") for line in process.stderr)
        process.send_signal(signal.SIGINT)
        assert process.wait(120) == 130
    (saved,) = (out / "runs").glob("*.json")  # none for the run that was cut off
    written = saved.stat().st_mtime_ns

    deserved[0] = hand_in(work, folder / "s0.ipynb", 0, loops=False)
    grade_folder(work, folder, out, 600, jobs=2)
    assert saved.stat().st_mtime_ns == written
    parallel = (out / "marks.csv").read_text("utf-8-sig")
    rows = csv.DictReader(parallel.splitlines())
    assert [float(row["automatic"]) for row in rows] == deserved
    grade_folder(work, folder, out, 600, rerun=True, jobs=1)
    assert (out / "marks.csv").read_text("utf-8-sig") == parallel
