"""Kills the planner at random moments in seeded runs, with late messages and vehicle restarts."""

import argparse
import sys
import traceback
from collections import Counter
from pathlib import Path

sys.path.append(str(Path(__file__).parents[1] / "test"))
from support.chaos import ChaoticPlant


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=3000)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--rolling", action="store_true", help="plan as for a large fleet")
    flags = parser.parse_args()
    totals: Counter[str] = Counter(faults=0)
    for seed in range(flags.first_seed, flags.first_seed + flags.runs):
        plant = ChaoticPlant(seed, **({"rolling_fleet": 1} if flags.rolling else {}))
        try:
            plant.finish()
        except Exception:
            totals["faults"] += 1
            print(f"seed {seed}: {traceback.format_exc(-1)[-700:]}", flush=True)
        totals.update(plant.counts, runs=1, restarts=plant.restarts, goals=len(plant.history))
    print(*(f"{name}: {count:,}" for name, count in totals.items()), sep="\n")
    return bool(totals["faults"])


if __name__ == "__main__":
    sys.exit(main())
