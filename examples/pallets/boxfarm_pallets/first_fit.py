"""First fit decreasing: each crate, heaviest first, goes on the first pallet with room for it."""

import math

from boxfarm.kinds import Board

from . import Crates, Loading


def solve(crates: Crates, board: Board[Loading, None]) -> None:
    board.offer_bound(math.ceil(sum(crates.weights.values()) / crates.limit))
    pallets: list[list[str]] = [[] for _ in crates.weights]
    room = [crates.limit] * len(pallets)
    for name, weight in sorted(crates.weights.items(), key=lambda crate: -crate[1]):
        first = next(at for at, left in enumerate(room) if left >= weight)
        pallets[first].append(name)
        room[first] -= weight
    board.offer(Loading([pallet for pallet in pallets if pallet]))
