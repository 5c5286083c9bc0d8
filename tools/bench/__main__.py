"""Measure wtalib's time and memory. A full run rewrites the book's figures."""

import argparse
import json
import time
from fnmatch import fnmatchcase
from pathlib import Path

from tools.bench import gram_cases, parsing_cases
from tools.bench.measure import Row, judge, machine, measure, unit_seconds

RECORDED = Path(__file__).resolve().parents[2] / "chapters" / "results" / "bench.json"
CASES = [*gram_cases.CASES, *parsing_cases.CASES]


def line(row: Row) -> str:
    """One row of results, for the terminal."""
    if "skipped" in row:
        return f"{row['name']:<26}skipped: {row['skipped']}"
    text = f"{row['name']:<26}{row['seconds']:10.4f} s{row['units']:10.3f} units"
    if "peak_bytes" in row:
        text += f"{row['peak_bytes'] / 1e6:9.1f} MB"
    if "flop_share" in row:
        text += f"  {row['flop_share']:.0%} of the flop rate"
    if "ratio" in row:
        text += f"  {row['ratio']:,.0f} times {row['versus']}"
    if "met" in row:
        text += "  target met" if row["met"] else "  TARGET MISSED"
    return text


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="bench", description=__doc__)
    add = parser.add_argument
    add("--quick", action="store_true", help="small cases: no corpus and no peers")
    add(
        "--only",
        action="extend",
        nargs="+",
        metavar="NAME",
        help="chosen cases; * is a wildcard",
    )
    add("--list", action="store_true", help="name the cases, and run none")
    add("--out", type=Path, metavar="FILE", help="write the results here, as JSON")
    options = parser.parse_args(argv)
    cases = [case for case in CASES if case.quick or not options.quick]
    for pattern in options.only or []:
        if not any(fnmatchcase(case.name, pattern) for case in cases):
            parser.error(f"no case matches {pattern!r}: see --list")
    patterns = options.only or ["*"]
    cases = [c for c in cases if any(fnmatchcase(c.name, p) for p in patterns)]
    if options.list:
        print("\n".join(f"{case.name:<26}{case.title}" for case in cases))
        return
    if options.out and (options.out.is_dir() or not options.out.parent.is_dir()):
        parser.error(f"--out: {options.out} is not a file in a folder that exists")

    began, unit, rows = time.perf_counter(), unit_seconds(), []
    print(f"1 unit = {unit:.3f} s")
    for case in cases:
        rows.append(measure(case))
        judge(rows, unit)
        print(line(rows[-1]), flush=True)
    after = unit_seconds()
    judge(rows, min(unit, after))  # a disturbed unit would flatter every case
    print(f"1 unit = {after:.3f} s now. Saved results use the smaller of the two.")
    results = {
        "machine": machine(),
        "unit_seconds": unit,
        "unit_seconds_after": after,
        "total_seconds": time.perf_counter() - began,
        "rows": rows,
    }
    complete = sum("seconds" in row for row in rows) == len(CASES)
    if out := options.out or (RECORDED if complete else None):
        text = json.dumps(results, indent=1, ensure_ascii=False) + "\n"
        out.write_text(text, encoding="utf-8", newline="\n")
        print(f"Wrote {out}")
    else:
        print("Not every case ran, so the recorded figures stand. --out saves these.")


if __name__ == "__main__":
    main()
