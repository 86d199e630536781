"""The routes that say what the farm can do: its kinds of job, their solvers and examples."""

import re

from fastapi import APIRouter, Request, Response
from pydantic import BaseModel, Field

from boxfarm.errors import FarmError
from boxfarm.farm.documents import compress
from boxfarm.io.documents import document_of
from boxfarm.kinds.registry import all_kinds, extras_of, kind_named
from boxfarm_api.downloads import AN_INSTANCE, packed_json
from boxfarm_api.errors import documented
from boxfarm_api.guard import TheCaller
from boxfarm_api.offload import HEAVY_BYTES
from boxfarm_api.services import TheOffload

router = APIRouter(prefix="/v1/kinds", tags=["kinds"])


class ExtraField(BaseModel):
    """A field that an upload may have beside `input`."""

    name: str = Field(description="The name of the form field.")
    help: str = Field(description="What it gives.")
    is_file: bool = Field(description="Whether it takes a file, rather than text.")
    takes_number: bool = Field(description="Whether a number may stand in place of the file.")
    is_repeated: bool = Field(description="Whether it may be given more than once.")


class Example(BaseModel):
    name: str = Field(description="As in the example's address.")
    title: str = Field(description="For people.")


class KindDescription(BaseModel):
    name: str = Field(description="As in an instance's `kind`.")
    solvers: list[str] = Field(description="Those that a portfolio may name.")
    default_portfolio: list[str] = Field(description="Those that race unasked.")
    extras: list[ExtraField] = Field(description="Its inputs beside the main file.")
    examples: list[Example] = Field(description="Instances to try.")
    has_best_effort: bool = Field(description="Whether it takes the option `best_effort`.")
    has_routes: bool = Field(description="Whether its results can be had as GeoJSON.")


class KindList(BaseModel):
    kinds: list[KindDescription] = Field(description="The default kind is the first.")


@router.get("")
def list_kinds() -> KindList:
    return KindList(kinds=[_describe(name) for name in all_kinds()])


@router.get("/{kind}/examples/{name}", responses={200: AN_INSTANCE, **documented(404)})
async def get_example(
    kind: str, name: str, request: Request, caller: TheCaller, offload: TheOffload
) -> Response:
    """A generated instance, ready to submit."""
    titles = _titles(kind) if kind in all_kinds() else {}
    if name not in titles:
        raise FarmError(f"there is no such example; {router.prefix} lists them", 404)
    packed = await offload.run(caller.label, _generate, kind, titles[name], size=HEAVY_BYTES + 1)
    return await packed_json(packed, request)


def _describe(name: str) -> KindDescription:
    kind = kind_named(name)
    return KindDescription(
        name=name,
        solvers=list(kind.solver_modules()),
        default_portfolio=list(kind.default_portfolio),
        extras=[ExtraField.model_validate(each, from_attributes=True) for each in extras_of(name)],
        examples=[Example(name=slug, title=title) for slug, title in _titles(name).items()],
        has_best_effort=kind.leniency is not None,
        has_routes=kind.has_routes,
    )


def _titles(kind: str) -> dict[str, str]:
    """The kind's examples, by the name that each has in an address."""
    return {
        "-".join(re.findall(r"\w+", title.lower().replace(",", ""))): title
        for title in kind_named(kind).examples()
    }


def _generate(kind: str, title: str) -> bytes:
    return compress(document_of(kind_named(kind).examples()[title]()))
