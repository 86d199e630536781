"""The solvers of production routing, and the models that they share."""
