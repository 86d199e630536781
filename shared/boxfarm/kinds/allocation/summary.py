"""An allocation result in a planner's words."""

from collections import Counter

from boxfarm.models.result import Result

MAX_FACTORIES_NAMED = 8
"""Factories whose loads are listed. The rest are only counted."""


def sentences(result: Result) -> list[str]:
    metrics = result.metrics
    loads = Counter((result.solution or {})["assignment"].values())
    factories = list((result.solution or {})["counts"])
    named = [f"{name} {loads[name]:,}" for name in factories[:MAX_FACTORIES_NAMED]]
    if len(factories) > len(named):
        named.append(f"and {len(factories) - len(named)} more factories")
    lines = [f"Orders allocated: {loads.total():,} ({'; '.join(named)})."]
    if metrics["wmape_site"] is None:
        if metrics["total"]:
            lines.append("With no yesterday to compare with, any allocation that fits is as good.")
        return lines
    lines.append(
        f"WMAPE site is {metrics['wmape_site']:.4f}: the factories' recipe counts change by "
        f"{result.objective:,} in {metrics['total']:,}. "
        f"WMAPE global, the change in the orders alone, is {metrics['wmape_global']:.4f}."
    )
    if result.status == "optimal":
        lines.append("This is proven optimal: no allocation changes less.")
    elif result.bound is not None:
        lines.append(
            f"This is not proven optimal, but no allocation changes by less than {result.bound:,} "
            f"(WMAPE {metrics['wmape_bound']:.4f})."
        )
    if metrics["moved"]:
        lines.append(f"Real orders moved from yesterday's factory: {metrics['moved']:,}.")
    return lines
