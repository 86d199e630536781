"""Delivery routing over several days, where an order may wait for a later day."""
