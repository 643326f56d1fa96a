"""Run every bench_*.py, or those named, and print one Markdown table."""

import importlib
import sys
from pathlib import Path

VERDICTS = {True: "met", False: "**missed**", None: ""}


def main(wanted: list[str]) -> int:
    known = [
        p.stem.removeprefix("bench_") for p in sorted(Path(__file__).parent.glob("bench_*.py"))
    ]
    if unknown := set(wanted) - set(known):
        sys.exit(f"No benchmark {', '.join(sorted(unknown))}. There are: {', '.join(known)}.")
    print("| What | Measured | Target | |\n|---|---|---|---|")
    missed = False
    for name in wanted or known:
        for row in importlib.import_module(f"benchmarks.bench_{name}").run():
            print(
                f"| {row.what} | {row.measured} | {row.target} | {VERDICTS[row.met]} |", flush=True
            )
            missed |= row.met is False
    return int(missed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
