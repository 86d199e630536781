"""Adaptive large neighbourhood search (ALNS): section 4 of van der Hagen (2018).

The thesis follows Ropke and Pisinger (2006). From the outside in: ``rounds`` sets the temperature,
``segments`` draws the operators, and ``iteration`` runs ``removal`` and ``insertion``, with
``load_check`` to say what a vehicle can carry. ``data`` and ``routes`` hold their arrays.
"""
