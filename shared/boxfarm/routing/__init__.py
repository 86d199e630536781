"""What the kinds that route vehicles share. It is no kind itself."""

from boxfarm.registry import Needs

NEEDS = Needs("routing", ("pyvrp", "vrplib"))
