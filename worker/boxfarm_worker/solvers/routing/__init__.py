"""What the solvers of the kinds that route vehicles share."""
