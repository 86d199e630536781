"""What a multi-compartment job is read from, and what solving it needs."""

from boxfarm.kinds import routing
from boxfarm.kinds.manifest import Extra, Manifest, table_extras

EXTRAS = (
    Extra("customers", "A table of the depot and the customers, with places and time windows."),
    Extra("products", "A table of products, their temperatures and what they contaminate."),
    Extra(
        "configurations",
        "A table of the compartments of each configuration, and its count and costs.",
    ),
    *routing.EXTRAS,
    *table_extras("size=Pallets"),
)

MANIFEST = Manifest("boxfarm.kinds.compartments.kind:KIND", EXTRAS, (".vrp",), routing.NEEDS)
