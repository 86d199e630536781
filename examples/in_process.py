"""Solve a day with no server, then use the answer as tomorrow's yesterday."""

import json
from pathlib import Path

from boxfarm import solve

day = json.loads(Path(__file__).with_name("day.json").read_text())
today = solve(day, time_limit=10)
print(today.status, today.metrics["wmape_site"], today.solution["assignment"])

day["orders"].append({"id": "A5", "recipes": ["salad"]})
tomorrow = solve({**day, "previous": today.solution})
print(tomorrow.status, tomorrow.metrics["wmape_site"], "moved:", tomorrow.metrics["moved"])
