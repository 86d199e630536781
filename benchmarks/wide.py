"""Days of many factories on a farm: the certified gap at the time limit."""

import argparse
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.farm import warm_farm
from benchmarks.measuring import heading, row
from boxfarm import check, generate


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.wide", description=__doc__)
    parser.add_argument("--slots", type=int, nargs="+", default=[1, 2])
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    parser.add_argument("--time-limit", type=float, default=30)
    given = parser.parse_args()
    heading("Wide days", "slots", "seed", "deviation", "certified gap", "moved", "winner")
    for slots in given.slots:
        with TemporaryDirectory() as folder, warm_farm(slots, Path(folder)) as client:
            for seed in given.seeds:
                day = generate("network", seed=seed, orders=100_000, factories=64, recipes=2_000)
                result = client.wait(client.submit(day, time_limit=given.time_limit))
                gap = 1 - (check(day, result) or 0) / (result.objective or 1)
                figures = result.objective, f"{gap:.2%}", result.metrics["moved"]
                row([slots, seed, *figures, result.provenance.winner])


if __name__ == "__main__":
    main()
