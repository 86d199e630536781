"""The routes for operators: health, readiness and Prometheus metrics."""

from collections.abc import Iterator
from itertools import accumulate

from fastapi import APIRouter
from fastapi.responses import PlainTextResponse
from prometheus_client import CollectorRegistry, Metric, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily
from prometheus_client.registry import Collector
from prometheus_client.utils import floatToGoString
from pydantic import BaseModel, Field

from boxfarm.errors import FarmError
from boxfarm.farm.server import check_writable
from boxfarm.farm.store import Store
from boxfarm.farm.tallies import BUCKETS
from boxfarm_api.errors import documented
from boxfarm_api.guard import TheCaller
from boxfarm_api.services import TheFarm

router = APIRouter(tags=["operations"])


class Readiness(BaseModel):
    workers: int = Field(description="How many are alive.")
    slots: int = Field(description="How many entrants they can run at once.")


@router.get("/healthz")
async def health() -> dict[str, str]:
    """The API is alive."""
    return {"status": "ok"}


@router.get("/readyz", responses=documented(503))
def readiness(farm: TheFarm) -> Readiness:
    """Redis takes writes, so jobs can be accepted, with or without workers."""
    check_writable(farm.store.redis)
    workers = farm.store.workers()
    return Readiness(workers=len(workers), slots=sum(worker.slots for worker in workers))


@router.get(
    "/metrics",
    response_class=PlainTextResponse,
    responses=documented(401, 403, 503),
)
def metrics(caller: TheCaller, farm: TheFarm) -> bytes:
    """The whole farm's figures: every API process gives the same."""
    if caller.confined_to:
        raise FarmError("these figures cover everyone's jobs; use a reader's key", 403)
    registry = CollectorRegistry()
    registry.register(_FarmCollector(farm.store))
    return generate_latest(registry)


class _FarmCollector(Collector):
    def __init__(self, store: Store) -> None:
        self._store = store

    def collect(self) -> Iterator[Metric]:
        store, tallies = self._store, self._store.tallies()
        slots = sum(worker.slots for worker in store.workers())
        yield GaugeMetricFamily("boxfarm_queue_depth", "Jobs not started", store.count("queued"))
        yield GaugeMetricFamily("boxfarm_jobs_running", "Jobs in a race", store.count("running"))
        yield GaugeMetricFamily(
            "boxfarm_jobs_paused", "Of those, with no slot", store.count("paused")
        )
        yield GaugeMetricFamily("boxfarm_slots", "Slots of live workers", slots)
        pauses = tallies.get("pauses", 0)
        yield CounterMetricFamily(
            "boxfarm_pauses", "Times that a job gave up its last slot", pauses
        )
        for name, labels, meaning in [
            ("jobs", ["state"], "Jobs that have entered each state"),
            ("jobs_without_plan", ["kind"], "Jobs that failed with no solution"),
            ("webhooks", ["outcome"], "Attempts to send a webhook"),
            ("wins", ["kind", "solver"], "Races won"),
            ("recoveries", ["cause"], "Lost leases, messages and closings made good"),
        ]:
            counter = CounterMetricFamily(f"boxfarm_{name}", meaning, labels=labels)
            for tally, value in sorted(tallies.items()):
                if tally.startswith(f"{name} "):
                    counter.add_metric(tally.partition(" ")[2].split(".", 1), value)
            yield counter
        for name, meaning in [("wait", "From submission to first slot"), ("solve", "Race time")]:
            counts = accumulate(tallies.get(f"{name} {bucket}", 0) for bucket in BUCKETS)
            yield HistogramMetricFamily(
                f"boxfarm_{name}_seconds",
                meaning,
                buckets=list(zip(map(floatToGoString, BUCKETS), counts, strict=True)),
                sum_value=tallies.get(f"{name} sum", 0),
            )
