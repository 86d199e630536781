"""What the Redis server says of itself."""

from typing import Any


def free_bytes(client: Any, share: float) -> float:
    """How much more fits within this share of Redis's memory limit."""
    memory = client.info("memory")
    return float(share * (memory["maxmemory"] or float("inf")) - memory["used_memory"])


def risks(client: Any) -> list[str]:
    """The ways in which this Redis is set up to lose jobs."""
    info = client.info()
    present = {
        "appendonly is off": not info.get("aof_enabled"),
        "maxmemory-policy is not noeviction": info.get("maxmemory_policy") != "noeviction",
    }
    return [risk for risk, is_present in present.items() if is_present]


def check_writable(client: Any) -> None:
    """Raise the error that a write would meet. Redis refuses a script that might write likewise."""
    # A full Redis must stay in service, or no one could delete jobs to make room.
    client.eval("#!lua flags=allow-oom\nreturn 1", 0)
