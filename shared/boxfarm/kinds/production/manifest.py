"""What a production job is read from, and what solving it needs."""

from boxfarm.kinds import routing
from boxfarm.kinds.manifest import Extra, Manifest

EXTRAS = (Extra("vehicles", "How many vehicles there are.", "N"),)

MANIFEST = Manifest("boxfarm.kinds.production.kind:KIND", EXTRAS, (".prp",), routing.NEEDS)
