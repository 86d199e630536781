"""What routes depend on."""

from typing import Annotated

from fastapi import Depends, Header, Request

from boxfarm.farm.farm import Farm
from boxfarm_api.intake import Intake
from boxfarm_api.offload import Offload


async def _farm(request: Request) -> Farm:
    farm: Farm = request.app.state.farm
    return farm


async def _offload(request: Request) -> Offload:
    offload: Offload = request.app.state.offload
    return offload


TheFarm = Annotated[Farm, Depends(_farm)]
TheOffload = Annotated[Offload, Depends(_offload)]


async def _intake(farm: TheFarm, offload: TheOffload) -> Intake:
    return Intake(farm, offload)


TheIntake = Annotated[Intake, Depends(_intake)]
IdempotencyKey = Annotated[
    str | None,
    Header(max_length=255, description="Repeating a request with the same key adds no new job."),
]
