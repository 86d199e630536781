"""Adaptive large neighbourhood search: section 4 of van der Hagen (2018)."""
