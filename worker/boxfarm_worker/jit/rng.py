"""Random numbers for kernels. The state is the caller's, so runs repeat and entrants never meet.

It is a linear congruential generator, state' = a * state + 1 (mod 2^64), with the multiplier a of
Knuth's MMIX. Its low bits have short periods, so every draw is taken from the high ones.
"""

from boxfarm_worker.jit.compiling import inlined, signed, unsigned

MULTIPLIER = 6364136223846793005


@inlined(refcount=False)
def next_state(state: int) -> int:
    """It is unsigned: a signed overflow is undefined, and the compiler does make use of that."""
    return unsigned(state) * unsigned(MULTIPLIER) + unsigned(1)


@inlined(refcount=False)
def fraction(state: int) -> float:
    """From 0 up to 1: the top 53 bits, which is all that a float holds."""
    return signed(unsigned(state) >> unsigned(11)) / 2.0**53


@inlined(refcount=False)
def whole_below(state: int, limit: int) -> int:
    """From 0 up to ``limit``, which is below 2^32: floor(top 32 bits * limit / 2^32)."""
    half = unsigned(32)
    return signed((unsigned(state) >> half) * unsigned(limit) >> half)
