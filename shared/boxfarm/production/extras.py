"""What production adds to the command."""

from boxfarm import routing
from boxfarm.registry import Command, Extra

NEEDS = routing.NEEDS
SUFFIXES = (".prp",)
EXTRAS = (Extra("vehicles", "How many vehicles there are.", "N"),)
COMMANDS = (
    Command("generate", "Write a seeded production instance."),
    Command("pareto", "Trade a production plan's cost against freshness, on a farm."),
)
