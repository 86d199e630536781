"""An allocation as the blocks and tables that planners read."""

import json
import re
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from boxfarm.kinds.allocation.problem import Day, Plan
from boxfarm.models.result import Result
from boxfarm.reporting.blocks import Bar, Block, Cell, Figures, StackedBars, Table

CHANGES_SHOWN = 10
"""Rows in the table of the largest changes."""
# An id that survives in a plain list: digits, or words that cannot pass for a number or a blank.
_PLAIN_ID = re.compile(
    r"[0-9]+|(?!(?:nan|none|null|na|inf|infinity|true|false|all|any)$)[^\W\d]\w*(?:[-. ]\w+)*",
    re.IGNORECASE,
)


def blocks(day: Day, plan: Plan, result: Result) -> list[Block]:
    figures = [("Orders", f"{day.num_orders:,}"), ("Real orders", f"{day.real.sum():,}")]
    if day.is_first:
        return [Figures("Allocation", figures), _loads(day, plan)]
    figures.append(("Change in recipe counts", f"{result.objective:,}"))
    if (overall := result.metrics["wmape_global"]) is not None:
        figures.append(("WMAPE global", f"{overall:.4f}"))
    if moved := result.metrics["moved"]:
        figures.append(("Real orders moved", f"{moved:,}"))
    changes = _largest_changes(day, plan)
    return [Figures("Allocation", figures), _loads(day, plan), *([changes] if changes.rows else [])]


def tables(day: Day, plan: Plan) -> list[Table]:
    factories = np.array(day.factory_ids, object)[plan].tolist()
    rows = list(zip(day.order_ids, factories, _recipe_lists(day), day.real.tolist(), strict=True))
    columns = "order_id", "factory", "recipes", "real"
    return [Table("Allocation", columns, rows), _recipes(day, plan)]


def _recipe_lists(day: Day) -> list[str]:
    odd = {recipe for recipe in day.recipe_ids if not _PLAIN_ID.fullmatch(recipe)}
    names = np.array(day.recipe_ids, object)[day.recipes].tolist()
    boxes = (names[start:end] for start, end in pairwise(day.starts.tolist()))
    as_json = json.JSONEncoder(ensure_ascii=False).encode
    return [", ".join(box) if odd.isdisjoint(box) else as_json(box) for box in boxes]


def _loads(day: Day, plan: Plan) -> StackedBars:
    real, simulated = day.loads(plan[day.real]).tolist(), day.loads(plan[~day.real]).tolist()
    bars = [
        Bar(name, (real[index], simulated[index]), _capacity(day, index))
        for index, name in enumerate(day.factory_ids)
    ]
    return StackedBars("Factory loads", ("real", "simulated"), bars)


def _capacity(day: Day, factory: int) -> str:
    low, high = day.low[factory], day.high[factory]
    if low == high:
        return f"exactly {low:,}"
    if high == day.num_orders:
        return f"at least {low:,}" if low else "no limit"
    return f"{low:,} to {high:,}" if low else f"at most {high:,}"


def _largest_changes(day: Day, plan: Plan) -> Table:
    factories, yesterday, today = _both_days(day, plan)
    sizes = np.abs(today - yesterday).ravel()
    changed = np.flatnonzero(sizes)
    rows: list[tuple[Cell, ...]] = []
    for cell in changed[np.argsort(-sizes[changed], kind="stable")[:CHANGES_SHOWN]]:
        factory, recipe = divmod(cell, day.num_recipes)
        before, after = int(yesterday[factory, recipe]), int(today[factory, recipe])
        rows.append((day.recipe_ids[recipe], factories[factory], before, after, after - before))
    columns = "Recipe", "Factory", "Yesterday", "Today", "Change"
    return Table("Largest recipe changes", columns, rows)


def _recipes(day: Day, plan: Plan) -> Table:
    factories, yesterday, today = _both_days(day, plan)
    measures = {"yesterday": yesterday, "today": today, "change": today - yesterday}
    if day.is_first:
        measures = {"today": today}
    columns = [f"{place} {measure}" for place in [*factories, "total"] for measure in measures]
    counts = np.stack(list(measures.values()), axis=2)
    counts = np.concatenate([counts, counts.sum(axis=0, keepdims=True)])
    cells = counts.transpose(1, 0, 2).reshape(day.num_recipes, len(columns)).tolist()
    rows = [(recipe, *row) for recipe, row in zip(day.recipe_ids, cells, strict=True)]
    # Shorter first, so that 2 comes before 10.
    rows.sort(key=lambda row: (len(row[0]) if row[0][-1].isdigit() else 0, row[0]))
    return Table("Recipes", ["recipe", *columns], rows)


def _both_days(day: Day, plan: Plan) -> tuple[list[str], NDArray[np.int64], NDArray[np.int64]]:
    """The factories of either day, with yesterday's counts and today's."""
    rows = [[made.get(recipe, 0) for recipe in day.recipe_ids] for made in day.gone.values()]
    gone = np.array(rows, np.int64).reshape(len(rows), day.num_recipes)
    return (
        [*day.factory_ids, *day.gone],
        np.concatenate([day.yesterday, gone]),
        np.concatenate([day.counts(plan), np.zeros_like(gone)]),
    )
