"""The queries of the lists of jobs and of batches."""

from typing import Annotated, Literal

from fastapi import Request
from pydantic import BaseModel, Field

from boxfarm.errors import InputError, unknown_name
from boxfarm.farm.keys import Facet
from boxfarm.kinds.registry import all_kinds
from boxfarm.models.status import MAX_NAME, State
from boxfarm_api.bodies import MAX_TAG, MAX_TAGS
from boxfarm_api.guard import Caller


class Filters(BaseModel):
    limit: int = Field(50, ge=1, le=500)
    cursor: int | None = Field(None, ge=0, le=2**53)
    tag: list[Annotated[str, Field(min_length=1, max_length=MAX_TAG)]] = Field(
        [], max_length=MAX_TAGS, description="Give it more than once to ask for all of several."
    )
    owner: str | None = Field(
        None, min_length=1, max_length=MAX_NAME, description="The name of a key."
    )

    def facets(self, request: Request, caller: Caller) -> list[tuple[Facet, str]]:
        """All that a listed item must have. A filter that would do nothing is an error."""
        known = type(self).model_fields
        for name in request.query_params:
            if name not in known:
                raise InputError(unknown_name("filter", name, known), name[:60])
            if name != "tag" and len(request.query_params.getlist(name)) > 1:
                raise InputError("it may be given only once", name)
        owners = [owner for owner in (self.owner, caller.confined_to) if owner is not None]
        return [*(("tag", tag) for tag in self.tag), *(("owner", owner) for owner in owners)]


class JobFilters(Filters):
    state: Literal[State, "paused"] | None = Field(None, description="Paused jobs are running too.")
    kind: str | None = None
    batch: str | None = Field(None, min_length=1, max_length=MAX_NAME, description="A batch's id.")

    def facets(self, request: Request, caller: Caller) -> list[tuple[Facet, str]]:
        if self.kind is not None and self.kind not in all_kinds():
            raise InputError(unknown_name("kind", self.kind, all_kinds()), "kind")
        own: dict[Facet, str | None] = {"state": self.state, "kind": self.kind, "batch": self.batch}
        return super().facets(request, caller) + [(f, v) for f, v in own.items() if v is not None]
