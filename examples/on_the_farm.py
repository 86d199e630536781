"""Race three solvers on a running farm (`boxfarm up`), following their progress."""

from pathlib import Path

from boxfarm import Client

with Client() as farm:
    job = farm.submit(Path(__file__).with_name("day.json"), portfolio=["tabu", "highs", "cbc"])
    for status in farm.progress(job):
        print(status.state, status.objective, status.bound)
    result = farm.result(job)

print(result.status, result.metrics["wmape_site"], "won by", result.provenance.winner)
