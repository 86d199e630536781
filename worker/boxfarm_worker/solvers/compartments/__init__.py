"""Solvers for multi-compartment routing."""
