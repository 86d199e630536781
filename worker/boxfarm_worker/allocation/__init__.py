"""The solvers of the allocation kind, one file each."""
