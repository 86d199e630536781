"""Chance for kernels. The state is the caller's, so that runs repeat and entrants never meet."""

from boxfarm_worker.uncounted import inlined, signed, unsigned


@inlined
def roll(state: int) -> int:
    """A linear congruential generator's next state, whose high bits are the good ones.

    It is unsigned: a signed overflow is undefined, and the compiler does make use of that.
    """
    return unsigned(state) * unsigned(6364136223846793005) + unsigned(1)


@inlined
def fraction(state: int) -> float:
    """From 0 up to 1."""
    return signed(unsigned(state) >> unsigned(11)) / 2.0**53


@inlined
def whole_below(state: int, limit: int) -> int:
    half = unsigned(32)
    return signed((unsigned(state) >> half) * unsigned(limit) >> half)
