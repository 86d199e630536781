"""Solver processes kept for a moment between one entrant's turn and the next.

Starting one is mostly importing NumPy, which takes longer than most small programs do.
"""

import threading

from boxfarm_worker.milp.channel import Channel

IDLE_SECONDS = 3
"""How long a process waits for more work. A farm at rest holds none."""

_keeper: threading.Thread | None = None
_idle: dict[str, tuple[Channel, threading.Timer]] = {}
_lock = threading.Lock()


def keep_idle_children() -> None:
    """For the calling thread alone, which must last: on Linux its children die with it."""
    global _keeper
    _keeper = threading.current_thread()


def take(module: str) -> Channel | None:
    """The idle process that runs this module, if there is one."""
    if threading.current_thread() is not _keeper or (channel := _withdraw(module)) is None:
        return None
    if channel.is_alive:
        return channel
    channel.kill()
    return None


def release(module: str, channel: Channel) -> None:
    """Keep a process that has finished its work, or else kill it."""
    if threading.current_thread() is not _keeper:
        channel.kill()
        return
    _discard(module)
    timer = threading.Timer(IDLE_SECONDS, _discard, (module,))
    timer.daemon = True
    with _lock:
        _idle[module] = channel, timer
    timer.start()


def _withdraw(module: str) -> Channel | None:
    with _lock:
        if module not in _idle:
            return None
        channel, timer = _idle.pop(module)
    timer.cancel()
    return channel


def _discard(module: str) -> None:
    if channel := _withdraw(module):
        channel.kill()
