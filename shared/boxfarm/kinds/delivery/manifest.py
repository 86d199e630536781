"""What deliveries are read from, and what solving them needs."""

from boxfarm.kinds import routing
from boxfarm.kinds.manifest import Extra, Manifest, table_extras

EXTRAS = (
    Extra("max_delay", "How many days an order may wait; default 1.", "DAYS"),
    *routing.EXTRAS,
    Extra("vehicle_capacity", "What one vehicle holds.", "N"),
    Extra("excess_penalty", "Allow overloading, at this cost for each unit.", "COST"),
    Extra("depot", "Where routes start: x and y, or latitude and longitude.", "X,Y"),
    Extra("fleet", "A table of vehicle types: how many, their capacity, costs and limits."),
    Extra("history", "Past days' orders, from which to forecast the next days.", is_repeated=True),
    Extra("forecast_days", "How many days to forecast from the history; default 3.", "DAYS"),
    Extra("previous", "Yesterday's result, whose postponed orders join today's."),
    *table_extras("demand=Boxes"),
)

MANIFEST = Manifest("boxfarm.kinds.delivery.kind:KIND", EXTRAS, (".vrp",), routing.NEEDS)
