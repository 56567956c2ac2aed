"""The processor time of a first `make build`, for fresh clones of two git revisions."""

import argparse
import os
import statistics
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

REPOSITORY = Path(__file__).resolve().parents[1]


def first_build(revision: str) -> tuple[float, float]:
    """User and system seconds, of make and all that it starts."""
    find = ["git", "-C", str(REPOSITORY), "rev-parse", "--verify", f"{revision}^{{commit}}"]
    commit = subprocess.check_output(find, text=True).strip()
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["git", "clone", "--quiet", "--no-checkout", REPOSITORY, folder], check=True)
        subprocess.run(["git", "-C", folder, "checkout", "--quiet", "--detach", commit], check=True)
        log = Path(folder, "make.log")
        with log.open("w") as output:
            make = subprocess.Popen(["make", "build"], cwd=folder, stdout=output, stderr=output)
        _, status, usage = os.wait4(make.pid, 0)
        if status:
            raise SystemExit(f"{revision} does not build:\n{log.read_text()[-4000:]}")
    return usage.ru_utime, usage.ru_stime


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("old")
    parser.add_argument("new", nargs="?", default="HEAD")
    parser.add_argument("--runs", type=int, default=1, help="builds of each, for a median")
    flags = parser.parse_args()
    revisions = flags.old, flags.new
    with ThreadPoolExecutor(2) as pool:  # at the same time, so that both meet the same load
        runs = [list(pool.map(first_build, revisions)) for _ in range(flags.runs)]
    print("| revision | user, s | system, s | together, s | share |")
    print("| --- " * 5 + "|")
    totals = []
    for revision, times in zip(revisions, zip(*runs, strict=True), strict=True):
        user, system = map(statistics.median, zip(*times, strict=True))
        totals.append(user + system)
        share = totals[-1] / totals[0]
        print(f"| {revision} | {user:.0f} | {system:.0f} | {totals[-1]:.0f} | {share:.0%} |")


if __name__ == "__main__":
    main()
