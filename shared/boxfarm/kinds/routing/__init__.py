"""What the kinds that route vehicles share. It is no kind itself."""

from boxfarm.kinds.manifest import Needs

NEEDS = Needs("routing", ("pyvrp", "scipy", "vrplib"))
