"""The OpenAPI description. Request bodies bypass FastAPI's parser, so they are added here."""

from typing import Any

import msgspec
from fastapi import FastAPI

from boxfarm.kinds import kind_named
from boxfarm.options import Options
from boxfarm.registry import KINDS
from boxfarm_api.intake import BATCH_PRIORITY, MAX_BATCH

REFERENCE = "#/components/schemas/{name}"


def body_of(name: str) -> dict[str, Any]:
    content = {"application/json": {"schema": _reference(name)}}
    return {"requestBody": {"required": True, "content": content}}


def describe_bodies(app: FastAPI) -> None:
    generate = app.openapi

    def openapi() -> dict[str, Any]:
        description = generate()
        description["components"]["schemas"] |= _body_schemas()
        return description

    app.openapi = openapi  # type: ignore[method-assign]


def _body_schemas() -> dict[str, Any]:
    models = [kind_named(name).instance_type for name in KINDS]
    instances, schemas = msgspec.json.schema_components(models, ref_template=REFERENCE)
    previous = "The id of a finished job, whose solution becomes the instance's `previous`."
    common = f"For every job, unless it has its own. The priority defaults to {BATCH_PRIORITY}."
    jobs = {"type": "array", "minItems": 1, "maxItems": MAX_BATCH}
    return schemas | {
        "Options": Options.model_json_schema(),
        "JobRequest": _object(
            instance={"anyOf": list(instances)},
            options=_optional(_reference("Options"), "How to race it."),
            previous=_optional({"type": "string"}, previous),
        ),
        "BatchRequest": _object(
            jobs=jobs | {"items": _reference("JobRequest")},
            options=_optional(_reference("Options"), common),
        ),
    }


def _object(**properties: Any) -> dict[str, Any]:
    """An object of which only the first property is required."""
    return {
        "type": "object",
        "properties": properties,
        "required": list(properties)[:1],
        "additionalProperties": False,
    }


def _optional(schema: dict[str, str], description: str) -> dict[str, Any]:
    return {"anyOf": [schema, {"type": "null"}], "description": description}


def _reference(name: str) -> dict[str, str]:
    return {"$ref": REFERENCE.format(name=name)}
