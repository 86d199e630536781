"""Simulated annealing for the classic problem, a method of our own.

From the outside in: ``run`` lowers the temperature, ``metropolis`` accepts or undoes the moves that
``moves`` proposes, and ``flow`` finds the quantities. ``classic`` converts to and from a network.
"""
