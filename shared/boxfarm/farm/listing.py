"""Pages of the ids that are in each of several indexes, newest first."""

from collections.abc import Sequence

from boxfarm.farm.store import Store

CHUNK = 1_000
"""How many ids are tested against the other indexes at a time."""


def page(
    store: Store, indexes: Sequence[str], limit: int, before: int | None
) -> tuple[list[str], int | None]:
    """The ids, and the cursor of the next page. Every index is scored by the order of arrival."""
    smallest, *others = sorted(indexes, key=store.redis.zcard)
    size = CHUNK if others else limit + 1
    found: list[tuple[bytes, float]] = []
    while len(found) <= limit:
        newest = "+inf" if before is None else f"({before}"
        rows = chunk = store.redis.zrevrangebyscore(smallest, newest, 0, 0, size, withscores=True)
        for index in others:
            scores = store.redis.zmscore(index, [name for name, _ in rows]) if rows else []
            rows = [row for row, score in zip(rows, scores, strict=True) if score is not None]
        found += rows
        if len(chunk) < size:
            break
        before = int(chunk[-1][1])
    cursor = int(found[limit - 1][1]) if len(found) > limit else None
    return [name.decode() for name, _ in found[:limit]], cursor
