"""The solvers for production routing, one to a file, and the models that they share."""
