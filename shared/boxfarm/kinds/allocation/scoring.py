"""The WMAPEs and broken rules of an allocation that was made elsewhere."""

from collections.abc import Mapping

from msgspec.structs import replace

from boxfarm.errors import InputError
from boxfarm.io.uploads import Extras, Upload, blaming
from boxfarm.kinds.allocation import serialise, validation, verifier
from boxfarm.kinds.allocation.problem import Day
from boxfarm.kinds.allocation.reading.assembly import assemble
from boxfarm.kinds.allocation.reading.fields import RECIPES
from boxfarm.kinds.allocation.reading.names import Known
from boxfarm.kinds.allocation.reading.previous import read_placement, written_allocation
from boxfarm.kinds.allocation.reading.sources import Sources, holds_placement
from boxfarm.kinds.allocation.schema import AllocationInstance
from boxfarm.kinds.scoring import Score, Scoring


def score(file: Upload, solution: Upload, extras: Extras) -> Scoring:
    sources = Sources(extras)
    document, known = assemble(file, sources)
    with blaming(file.name):
        instance = validation.parse(document)
    scored = _score(instance, _assignment(solution, sources, known))
    sources.check_columns()
    return Scoring(scored, _sentences(scored), sources.warnings())


def _assignment(solution: Upload, sources: Sources, known: Known) -> dict[str, str]:
    if not solution.is_json:
        table = known.prepared(sources.table(solution, holds_placement, "the allocation"))
        table.skip(*RECIPES, "quantity", "real", "simulated", "eligible")
        return dict(read_placement(table, known).select("id", "factory").drop_nulls().rows())
    if (assignment := written_allocation(solution).assignment) is None:
        raise InputError("it has counts, but not each order's factory", solution.name)
    return {order: str(factory) for order, factory in assignment.items()}


def _score(instance: AllocationInstance, assignment: Mapping[str, str]) -> Score:
    day = Day.of(instance)
    factories, orders = set(day.factory_ids), set(day.order_ids)
    placed = {order: at for order, at in assignment.items() if order in orders and at in factories}
    part = Day.of(
        replace(instance, orders=tuple(o for o in instance.orders if str(o.id) in placed))
    )
    plan = serialise.plan_of(part, placed)
    broken = list(verifier.broken_rules(part, plan))
    broken += [
        f"order {order} is at the unknown factory {assignment[order]}"
        if order in assignment
        else f"order {order} has no factory"
        for order in day.order_ids
        if order not in placed
    ]
    broken += [
        f"order {order} is not among the day's orders"
        for order in assignment
        if order not in orders
    ]
    # The recipes of an order that is nowhere count in full, as at a factory that made nothing.
    deviation = 0 if day.is_first else part.deviation(plan) + day.total - part.total
    has_wmape = day.total and not day.is_first
    metrics = {
        "wmape_site": deviation / day.total if has_wmape else None,
        "wmape_global": day.global_deviation() / day.total if has_wmape else None,
        "total": day.total,
        "moved": part.moved(plan),
    }
    return Score(kind=instance.kind, objective=deviation, metrics=metrics, broken_rules=broken)


def _sentences(scored: Score) -> list[str]:
    metrics, total = scored.metrics, scored.metrics["total"]
    if metrics["wmape_site"] is None:
        return ["With no yesterday to compare with, there is no WMAPE."]
    return [
        f"WMAPE site    {metrics['wmape_site']:.4f}  ({scored.objective:,} in {total:,})",
        f"WMAPE global  {metrics['wmape_global']:.4f}  (no allocation can do better)",
    ]
