"""A delivery result in a planner's words."""

from boxfarm.models.result import Result


def sentences(result: Result) -> list[str]:
    metrics, days = result.metrics, (result.solution or {})["days"]
    orders = sum(len(route) for day in days for route in day["routes"])
    unit = f" {metrics['distance_unit']}" if "distance_unit" in metrics else ""
    lines = [
        f"Orders delivered: {orders:,}. Routes: {metrics['routes']:,}. Days: {len(days):,}. "
        f"Distance: {metrics['distance']:,}{unit}."
    ]
    if metrics["excess_demand"]:
        lines.append(f"Vehicles are overloaded by {metrics['excess_demand']:,} in all.")
    if metrics["forecast_cost"] is not None:
        lines.append(
            f"Orders postponed past the last day: {metrics['postponed']:,}. The costs include "
            f"{metrics['forecast_cost']:,} for the forecast days."
        )
    cost = f"The total cost is {result.objective:,}. Orders that wait: {metrics['delayed']:,}."
    if metrics["same_day_cost"] is None:
        cost += " No plan was found in which none waits."
    elif metrics["delayed"]:
        saving, same_day = metrics["saving"], metrics["same_day_cost"]
        scope = "That" if metrics["forecast_cost"] is None else "If the forecast holds, waiting"
        cost += f" {scope} saves {saving:.2%} on the same-day plan, which costs {same_day:,}."
    lines.append(cost)
    if result.status == "optimal":
        lines.append("This is proven optimal.")
    elif result.bound is not None:
        lines.append(f"This is not proven optimal, but no plan costs less than {result.bound:,}.")
    return lines
