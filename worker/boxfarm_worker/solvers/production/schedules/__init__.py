"""Ruin and recreate of customers' schedules of visits, under given setups. The method is our own.

``spans`` prices every way to serve a customer, ``replanning`` is the compiled step, and ``search``
runs it beside the route search of ``routing.strings``.
"""
