"""The solvers of box allocation. docs/algorithms.md has the mathematics."""
