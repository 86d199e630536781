"""The commands that run a farm, or one part of it."""

import os
from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from boxfarm.errors import InputError
from boxfarm_cli.output.text import columns, note, say
from boxfarm_cli.supervisor.cores import num_cores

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
    from boxfarm.settings import load_settings
    from boxfarm_api.app import serve
    from boxfarm_cli.supervisor.ports import listen

    settings = load_settings()
    _refuse_exposure(host, bool(settings.api_keys) or settings.allow_unprotected, "API_KEYS")
    log_as("api")
    serve(settings, listen(host, port, "--port"))


def worker(
    workers: Annotated[int | None, Option(min=1, metavar="N", help=SLOTS_HELP)] = None,
    health_file: Annotated[
        Path | None, Option(metavar="FILE", help="Touched every second while Redis answers.")
    ] = None,
) -> None:
    """Run a worker against BOXFARM_REDIS_URL. SIGTERM drains it."""
    from boxfarm.logs import log_as
    from boxfarm.settings import load_settings
    from boxfarm_worker.runtime.app import run_worker

    settings = load_settings()
    if health_file and not os.access(health_file.parent, os.W_OK):
        raise InputError(f"{health_file.parent} is not a writable folder", "--health-file")
    log_as("worker")
    raise Exit(run_worker(settings, workers or num_cores(), health_file))


def flower(host: Host = "127.0.0.1", port: Port = 5555) -> None:
    """Run Flower against BOXFARM_REDIS_URL."""
    from boxfarm.farm.celery_app import celery_app
    from boxfarm.logs import log_as
    from boxfarm.settings import load_settings
    from boxfarm_cli.supervisor.ports import listen

    settings = load_settings()
    password = settings.flower_password
    _refuse_exposure(host, bool(password) or settings.allow_unprotected, "FLOWER_PASSWORD")
    if password:
        if "," in password.get_secret_value():
            raise InputError("Flower cannot take a comma in it", "BOXFARM_FLOWER_PASSWORD")
        # Not an argument, which every user of the machine could read.
        os.environ["FLOWER_BASIC_AUTH"] = f"boxfarm:{password.get_secret_value()}"
    elif not settings.allow_unprotected:
        _keep_flower_to_localhost()
    listen(host, port, "--port").close()
    log_as("flower")
    celery_app(settings.redis_url.get_secret_value()).start(
        [
            "flower",
            f"--address={host}",
            f"--port={port}",
            "--read_only",
            "--logging=none",
            "--max_tasks=10000",
            "--purge_offline_workers=600",
            "--tasks_columns=name,args,state,result,started,runtime,worker,uuid",
        ]
    )


def compile_kernels() -> None:
    """Compile the solvers now, rather than on first use."""
    from boxfarm_worker.runtime.entrant import load_every_solver

    load_every_solver()
    note("The solvers are compiled.")


def _refuse_exposure(host: str, is_protected: bool, setting: str) -> None:
    from boxfarm.settings import is_loopback

    if not is_protected and not is_loopback(host):
        raise InputError(
            f"{host or 'every address'} can be reached from other machines, so set "
            f"BOXFARM_{setting}, or else BOXFARM_ALLOW_UNPROTECTED=true",
            "--host",
        )


def _keep_flower_to_localhost() -> None:
    """A page can point its own name at 127.0.0.1, and could then read a Flower with no password."""
    from flower.urls import handlers
    from tornado.routing import HostMatches

    handlers[:] = [(HostMatches(r"(localhost|127(\.\d+){3}|\[::1\])"), list(handlers))]
