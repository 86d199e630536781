"""The commands that run a farm, or one part of it."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Exit, Option

from boxfarm.cores import num_cores
from boxfarm.errors import InputError
from boxfarm_cli.output.text import columns, note, say

if TYPE_CHECKING:
    from boxfarm.settings import Settings

Host = Annotated[str, Option(metavar="ADDRESS", help="The address to listen on.")]
Port = Annotated[int, Option(min=0, max=65535, metavar="N")]
SLOTS_HELP = "Slots: how many entrants run at once; default one for each core."


def up(
    port: Port = 8000,
    workers: Annotated[int | None, Option(min=0, metavar="N", help=SLOTS_HELP)] = None,
    data: Annotated[
        Path | None,
        Option(metavar="DIR", help="Jobs and logs; default ~/.local/share/boxfarm/farm-PORT."),
    ] = None,
    flower_port: Annotated[
        int | None, Option(min=0, max=65535, metavar="N", help="Default 5555, or any free port.")
    ] = None,
) -> None:
    """Run Redis, the API, workers and Flower here until Ctrl-C."""
    from contextlib import suppress

    from boxfarm_cli.supervisor.stack import Stack, stop_on_signals

    home = Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local/share")
    slots = num_cores() if workers is None else workers
    stack = Stack(data or home / f"boxfarm/farm-{port}", slots, port, flower_port)
    stop_on_signals()
    with suppress(KeyboardInterrupt), stack:
        rows = [
            ("API", stack.url),
            ("API docs", f"{stack.url}/docs"),
            ("Flower", stack.flower_url),
            ("Data and logs", str(stack.data)),
        ]
        say(columns(rows))
        say(f"Boxfarm is up with {slots} slot{'' if slots == 1 else 's'}. Ctrl-C stops it.")
        try:
            stack.supervise()
        finally:
            note("Stopping; queued jobs and results are kept.")


def api(host: Host = "127.0.0.1", port: Port = 8000) -> None:
    """Run the API against BOXFARM_REDIS_URL."""
    from boxfarm.logs import log_as
    from boxfarm_api.app import serve
    from boxfarm_cli.supervisor.ports import listen

    settings = _farm_settings()
    _refuse_exposure(host, bool(settings.api_keys) or settings.allow_unprotected, "API_KEYS")
    log_as("api")
    serve(settings, listen(host, port, "--port"))


def worker(
    workers: Annotated[int | None, Option(min=1, metavar="N", help=SLOTS_HELP)] = None,
    health_file: Annotated[
        Path | None, Option(metavar="FILE", help="Touched every second while it can take work.")
    ] = None,
    alive_file: Annotated[
        Path | None,
        Option(metavar="FILE", help="Touched while it takes work or waits for Redis."),
    ] = None,
) -> None:
    """Run a worker against BOXFARM_REDIS_URL. SIGTERM drains it."""
    from boxfarm.logs import log_as
    from boxfarm_worker.runtime.app import run_worker
    from boxfarm_worker.runtime.probes import show_life

    settings = _farm_settings()
    for flag, file in ("--health-file", health_file), ("--alive-file", alive_file):
        if file and not os.access(file.parent, os.W_OK):
            raise InputError(f"{file.parent} is not a writable folder", flag)
    log_as("worker")
    if alive_file:
        show_life(alive_file)
    raise Exit(run_worker(settings, workers or num_cores(), health_file))


def flower(host: Host = "127.0.0.1", port: Port = 5555) -> None:
    """Run Flower against BOXFARM_REDIS_URL."""
    from boxfarm.logs import log_as
    from boxfarm_cli.flower import serve
    from boxfarm_cli.supervisor.ports import listen

    settings = _farm_settings()
    is_protected = bool(settings.flower_password) or settings.allow_unprotected
    _refuse_exposure(host, is_protected, "FLOWER_PASSWORD")
    listen(host, port, "--port").close()
    log_as("flower")
    serve(settings, host, port)


def compile_kernels() -> None:
    """Compile the solvers now, rather than on first use."""
    from boxfarm_worker.runtime.loading import every_warm_up, warm

    warm(every_warm_up())
    note("The solvers are compiled.")


def _farm_settings() -> "Settings":
    """Only the roles look for the TLS files: a client may share the variables and lack them."""
    from boxfarm.redis_url import parse_redis_url
    from boxfarm.settings import load_settings

    settings = load_settings()
    options = parse_redis_url(settings.redis_url.get_secret_value()).socket_options
    for name in "ssl_ca_certs", "ssl_ca_path", "ssl_certfile", "ssl_keyfile":
        if name in options and not os.access(options[name], os.R_OK):
            raise InputError(f"{name}: cannot read {options[name]}", "BOXFARM_REDIS_URL")
    return settings


def _refuse_exposure(host: str, is_protected: bool, setting: str) -> None:
    from boxfarm.settings import is_loopback

    if not is_protected and not is_loopback(host):
        raise InputError(
            f"{host or 'every address'} can be reached from other machines, so set "
            f"BOXFARM_{setting}, or else BOXFARM_ALLOW_UNPROTECTED=true",
            "--host",
        )
