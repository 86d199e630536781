"""Allocation's own commands: `generate`, `plan`, `simulate` and `demo`."""
