"""What an allocation is read from, beside its orders."""

from boxfarm.kinds.manifest import Extra, Manifest

EXTRAS = (
    Extra("factories", "A table of factories, their capacities and their recipes."),
    Extra("previous", "Yesterday: allocated orders, recipe counts, or a result of Boxfarm."),
    Extra("eligibility", "A table of the factories that each order may go to."),
    Extra("capacity", "Set a capacity, such as F1=2500.", "FACTORY=N", is_repeated=True),
    Extra("column", "Name a header, such as order=Ref.", "FIELD=HEADER", is_repeated=True),
    Extra("encoding", "The code page of text that is not Unicode, such as cp1250.", "NAME"),
)

MANIFEST = Manifest("boxfarm.kinds.allocation.kind:KIND", EXTRAS)
