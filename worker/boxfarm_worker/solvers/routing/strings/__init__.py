"""Ruin and recreate by string removal, for any kind that routes.

``steps`` has the method and its source, and ``annealer`` is what an entrant holds.
"""
