"""The HTTP API. It queues jobs by name and loads no solver."""
