"""Running entrants: in threads for `solve`, and as Celery tasks on a farm."""
