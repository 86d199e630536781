"""The application, and the server that runs it."""

import gc
import socket
import threading
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress

import redis
import uvicorn
from fastapi import Depends, FastAPI
from fastapi_offline import FastAPIOffline

from boxfarm import __version__
from boxfarm.farm.farm import SWEEP_SECONDS, Farm
from boxfarm.kinds.registry import all_kinds
from boxfarm.settings import Settings
from boxfarm_api import batches, catalogue, downloads, health, jobs, page
from boxfarm_api.errors import answer_errors, documented
from boxfarm_api.guard import admit_caller
from boxfarm_api.offload import Offload
from boxfarm_api.openapi import describe_bodies


def create_app(settings: Settings) -> FastAPI:
    app = FastAPIOffline(
        title="Boxfarm",
        summary="Submit a job, follow the race, fetch a verified result.",
        version=__version__,
        lifespan=_lifespan,
        redoc_url=None,
        static_url="/docs/static",
        redirect_slashes=False,
        separate_input_output_schemas=False,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.farm = Farm(settings)
    for router in jobs.router, downloads.router, batches.router, catalogue.router, page.guarded:
        app.include_router(
            router, dependencies=[Depends(admit_caller)], responses=documented(401, 403, 422, 503)
        )
    app.include_router(health.router)
    app.include_router(page.router)
    answer_errors(app)
    describe_bodies(app)
    return app


def serve(settings: Settings, listener: socket.socket) -> None:
    config = uvicorn.Config(
        create_app(settings), log_config=None, access_log=False, timeout_graceful_shutdown=3
    )
    uvicorn.Server(config).run([listener])


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    app.state.offload = Offload(app.state.farm.settings)
    all_kinds()
    stopped = threading.Event()
    threading.Thread(target=_sweep, args=(app.state.farm, stopped), daemon=True).start()
    gc.freeze()
    yield
    stopped.set()
    app.state.offload.close()


def _sweep(farm: Farm, stopped: threading.Event) -> None:
    while not stopped.wait(SWEEP_SECONDS):
        with suppress(redis.RedisError):
            farm.sweep()
