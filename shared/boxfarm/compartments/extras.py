"""What a multi-compartment job is read from beside its suborders, and what it needs."""

from boxfarm import routing
from boxfarm.registry import Command, Extra

NEEDS = routing.NEEDS
SUFFIXES = (".vrp",)

EXTRAS = (
    Extra("customers", "A table of the depot and the customers, with places and time windows."),
    Extra("products", "A table of products, their temperatures and what they contaminate."),
    Extra("configurations", "A table of the compartments of each configuration."),
    Extra("vehicles", "The size of the fleet.", "N"),
    Extra("speed", "The distance driven in a unit of time.", "N"),
    Extra("column", "Name a header, such as size=Pallets.", "FIELD=HEADER", is_repeated=True),
    Extra("encoding", "The code page of text that is not Unicode, such as cp1250.", "NAME"),
)

COMMANDS = (Command("generate", "Write a seeded multi-compartment instance."),)
