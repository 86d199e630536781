"""What the kinds that route vehicles share. It is no kind itself."""

from boxfarm.kinds.manifest import Extra, Needs

NEEDS = Needs("routing", ("pyvrp", "scipy", "vrplib"))
EXTRAS = (
    Extra("vehicles", "How many vehicles there are.", "N"),
    Extra("distances", "Distances by id: a square table, or from, to, distance and duration."),
    Extra("durations", "Travel times by id: a square table, or from, to and duration."),
    Extra("speed", "The distance driven in a unit of time, or such as 50km/h.", "N"),
    Extra("max_length", "The longest that a route may be.", "DISTANCE"),
    Extra("max_duration", "The longest that a shift may last, such as 8h.", "TIME"),
)
"""The inputs on travel and vehicles that each of them takes."""
