"""What the first release left behind, and how to compare today's answers with it."""

import json
from pathlib import Path

V1 = Path(__file__).parent / "v1"
KINDS = ("allocation", "delivery", "compartments", "production")


def frozen(name):
    return json.loads((V1 / name).read_bytes())


def cut_to(new, old):
    """``new`` without the keys that ``old`` lacks, since a later release may add some."""
    if isinstance(new, dict) and isinstance(old, dict):
        return {key: cut_to(new[key], old[key]) for key in old if key in new}
    if isinstance(new, list) and isinstance(old, list) and len(new) == len(old):
        return list(map(cut_to, new, old))
    return new
