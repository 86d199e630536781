"""What crosses the wire: a job's options, its status and its result."""
