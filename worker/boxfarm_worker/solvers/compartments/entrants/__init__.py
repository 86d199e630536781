"""The solvers that a portfolio can name, one to a file."""
