"""The solvers of delivery routing."""
