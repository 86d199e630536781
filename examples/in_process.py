"""Solve a day with no server, check the answer, and use it as tomorrow's yesterday."""

from pathlib import Path

import boxfarm

day = boxfarm.read_instance(Path(__file__).with_name("day.json"))
today = boxfarm.solve(day, time_limit=10)
boxfarm.check(day, today)
print(today.status, today.metrics["wmape_site"])
print(boxfarm.to_frame(day, today))

day["orders"].append({"id": "A5", "recipes": ["salad"]})
tomorrow = boxfarm.solve(day, previous=today)
print(tomorrow.status, tomorrow.metrics["wmape_site"], "moved:", tomorrow.metrics["moved"])
