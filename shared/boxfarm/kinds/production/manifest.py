"""What a production job is read from, and what solving it needs."""

from boxfarm.kinds import routing
from boxfarm.kinds.manifest import Extra, Manifest, table_extras

EXTRAS = (
    Extra("customers", "A table of the customers, with places, storage, costs and windows."),
    Extra("plants", "A table of the plants, with places, capacities and costs."),
    Extra("products", "A table of products, with shelf lives, packages and costs."),
    Extra("stock", "A table of each site's initial stock of each product."),
    Extra("fleet", "A table of vehicle types: how many, their capacity, costs and limits."),
    Extra("vehicle_capacity", "What one vehicle holds.", "N"),
    *routing.EXTRAS,
    *table_extras("demand=Units"),
)

MANIFEST = Manifest("boxfarm.kinds.production.kind:KIND", EXTRAS, (".prp",), routing.NEEDS)
