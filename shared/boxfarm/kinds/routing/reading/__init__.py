"""What the readers of the kinds that route vehicles share."""
