"""Time and memory of the whole `boxfarm solve` process as days grow."""

from pathlib import Path

from benchmarks.measuring import command, heading, row
from boxfarm.io.documents import read_result

DAYS = {
    "paper, 100,000": "paper --orders 100000",
    "paper, 1,000,000": "paper --orders 1000000",
    "capacity cut, 100,000": "capacity-cut --orders 100000",
    "capacity cut, 1,000,000": "capacity-cut --orders 1000000",
}


def measure(scratch: Path) -> None:
    columns = "objective", "bound", "race s", "process s", "peak MB", "check s"
    heading("Scale", "day and orders", *columns)
    instance, out = scratch / "large.json", scratch / "large.result.json"
    for name, recipe in DAYS.items():
        command("generate", *recipe.split(), "--out", instance)
        cost = command("solve", instance, "--time-limit", 30, "--out", out)
        checking = command("check", instance, out).seconds
        result = read_result(out.read_bytes())
        row([name, result.objective, result.bound, result.provenance.seconds, *cost, checking])
