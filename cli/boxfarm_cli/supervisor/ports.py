"""Taking ports, with a plain explanation when one is taken."""

import errno
import socket

from boxfarm.errors import InputError

LOOPBACK = "127.0.0.1"


def listen(host: str, port: int, flag: str) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family, backlog=1024)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise InputError(
                f"port {port} is already in use, perhaps by another Boxfarm; "
                f"stop that program, or choose another port with {flag}"
            ) from None
        raise InputError(f"cannot listen on {host}:{port}: {error.strerror}") from None
    # Connections inherit this. Without it, each small answer waits 40 ms for an acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def free_port(port: int = 0, flag: str = "") -> int:
    """The port, having checked that it is free; for 0, any free port."""
    with listen(LOOPBACK, port, flag) as listener:
        return int(listener.getsockname()[1])
