"""The OpenAPI description. Request bodies bypass FastAPI's parser, so they are added here."""

from typing import Any

import msgspec
from fastapi import FastAPI

from boxfarm.kinds.registry import OWN_KINDS, all_kinds, extras_of
from boxfarm.models.options import Options
from boxfarm.models.status import MAX_NAME
from boxfarm.models.warnings import MAX_WARNING, MAX_WARNINGS
from boxfarm_api.bodies import (
    BATCH_PRIORITY,
    MAX_ADDRESS,
    MAX_BATCH,
    MAX_SWEEP,
    MAX_SWEEPS,
    MAX_TAG,
    MAX_TAGS,
)
from boxfarm_api.forms import FORM_TYPE, SCENARIO_EXTRAS

REFERENCE = "#/components/schemas/{name}"
SCHEMA_PREFIXES = (
    (b"boxfarm.kinds.routing.schema.Travel", b"boxfarm.compartments.schema.Travel"),
    (b"boxfarm.kinds.", b"boxfarm."),
)
"""How a struct's module starts, and how the name of its schema does, as released."""
_TEXT: dict[str, Any] = {"type": "string"}
_FILE = _TEXT | {"format": "binary"}


def body_of(name: str | None, *, has_form: bool = True, form: str = "Form") -> dict[str, Any]:
    """``name`` is that of its JSON, if any. A body that cannot be a form may also be left out."""
    content = {"application/json": {"schema": _reference(name)}} if name else {}
    if has_form:
        content[FORM_TYPE] = {"schema": _reference(form)}
    return {"requestBody": {"required": has_form, "content": content}}


def describe_bodies(app: FastAPI) -> None:
    generate = app.openapi

    def openapi() -> dict[str, Any]:
        description = generate()
        description["components"]["schemas"] |= _body_schemas()
        return description

    app.openapi = openapi  # type: ignore[method-assign]


def instance_schemas() -> tuple[list[dict[str, Any]], dict[str, Any]]:
    """A reference to each kind's instance, and the schemas to which they lead, by name.

    Generated clients take their class names from these, so neither the place of a module nor an
    installed plug-in may change them.
    """
    kinds = all_kinds()
    own = [kind.instance_type for name, kind in kinds.items() if name in OWN_KINDS]
    described = msgspec.json.encode(msgspec.json.schema_components(own, ref_template=REFERENCE))
    # Two structs of one name are told apart by their modules.
    for module, released in SCHEMA_PREFIXES:
        described = described.replace(module, released)
    references, schemas = msgspec.json.decode(described)
    for name in [name for name in kinds if name not in OWN_KINDS]:
        (reference,), added = msgspec.json.schema_components(
            [kinds[name].instance_type], ref_template=REFERENCE.format(name=f"{name}.{{name}}")
        )
        references.append(reference)
        schemas |= {f"{name}.{struct}": schema for struct, schema in added.items()}
    return references, schemas


def _body_schemas() -> dict[str, Any]:
    instances, schemas = instance_schemas()
    previous = (
        "The id of a job whose solution becomes the instance's `previous`, once it has ended."
    )
    earlier = {"anyOf": [_TEXT, {"type": "integer", "minimum": 0}, {"type": "null"}]}
    name = _TEXT | {"minLength": 1, "maxLength": MAX_NAME}
    tags = _array(_TEXT | {"minLength": 1, "maxLength": MAX_TAG}) | {"maxItems": MAX_TAGS}
    webhook = _TEXT | {"maxLength": MAX_ADDRESS}
    strict = "Whether any warning is an error, so that nothing is queued."
    warnings = _array(_TEXT | {"minLength": 1, "maxLength": MAX_WARNING})
    labels = {
        "name": _optional(name, "For people."),
        "tags": _optional(tags, "For filtering lists. A batch's are its jobs' too."),
        "webhook": _optional(webhook, "An address to tell when the job, or each job, ends."),
        "strict": _optional({"type": "boolean"}, strict),
    }
    common = f"For every job, unless it has its own. The priority defaults to {BATCH_PRIORITY}."
    jobs = {"type": "array", "minItems": 1, "maxItems": MAX_BATCH}
    bodies = {
        "Options": Options.model_json_schema(),
        "JobRequest": _object(
            instance={"anyOf": instances},
            options=_optional(_reference("Options"), "How to race it."),
            previous=earlier
            | {"description": f"{previous} In a batch, or an earlier job's index."},
            warnings=_optional(
                warnings | {"maxItems": MAX_WARNINGS},
                "Those of whoever read the instance from its files, to be kept in the result.",
            ),
            **labels,
        ),
        "ContinueRequest": _object(
            options=_optional(_reference("Options"), "Those that differ from the earlier job's."),
            **labels,
        )
        | {"required": []},
        "BatchRequest": _object(
            jobs=jobs | {"items": _reference("JobRequest")},
            options=_optional(_reference("Options"), common),
            **labels,
        ),
        "Form": _object(
            input=_array(_FILE) | {"minItems": 1, "description": "The main file of each job."},
            kind=_TEXT | {"enum": list(all_kinds())},
            options=_TEXT | {"description": "Options, as JSON.", "examples": ['{"seed": 1}']},
            previous_job=_TEXT | {"description": previous},
            name=name | {"description": "By default, each job has the name of its file."},
            tag=tags,
            webhook=webhook,
            strict={"type": "boolean", "description": strict},
            **_extra_fields(),
        ),
    }
    return _what_if_schemas(bodies) | schemas | bodies


def _what_if_schemas(bodies: dict[str, Any]) -> dict[str, Any]:
    """Those of a job's body and form, with the scenarios added."""
    own = [kind.decisions() for name, kind in all_kinds().items() if name in OWN_KINDS]
    types = [each.scenario_type for each in own if each]
    scenarios, schemas = msgspec.json.schema_components(types, ref_template=REFERENCE)
    sweep = _TEXT | {"maxLength": MAX_SWEEP, "examples": ["capacity.F1=1000:3000:500"]}
    flags = {
        "sweep": _array(sweep) | {"maxItems": MAX_SWEEPS, "description": "Figures and ranges."},
        "close_each": {"type": "boolean", "description": "Also close each factory in turn."},
    }
    file = _object(name=_TEXT, content=_TEXT | {"contentEncoding": "base64"})
    listed = {
        "scenarios": _array({"anyOf": list(scenarios)}),
        "scenarios_file": file | {"required": ["name", "content"], "description": "Or their file."},
        **flags,
    }
    filed = {"scenarios": _FILE | {"description": "A table, or JSON."}, **flags}
    job, form = bodies["JobRequest"]["properties"], bodies["Form"]["properties"]
    of_job = {name: job[name] for name in job if name not in ("instance", "previous")}
    of_form = {
        n: form[n] for n in ("options", "name", "tag", "webhook", "strict", *SCENARIO_EXTRAS)
    }
    # The farm's own kinds come first among the instances.
    instances = [each for each, has in zip(job["instance"]["anyOf"], own, strict=False) if has]
    return schemas | {
        "WhatIfRequest": _object(**job | {"instance": {"anyOf": instances}}, **listed),
        "WhatIfForm": _object(**form, **filed),
        "JobWhatIfRequest": _object(**listed, **of_job) | {"required": []},
        "JobWhatIfForm": _object(**filed, **of_form) | {"required": []},
    }


def _extra_fields() -> dict[str, Any]:
    fields = {}
    for kind in all_kinds():
        for extra in extras_of(kind):
            value = _FILE if extra.is_file else _TEXT
            schema = _array(value) if extra.is_repeated else value
            fields[extra.name] = schema | {"description": extra.help}
    return fields


def _array(items: dict[str, Any]) -> dict[str, Any]:
    return {"type": "array", "items": items}


def _object(**properties: Any) -> dict[str, Any]:
    """An object of which only the first property is required."""
    return {
        "type": "object",
        "properties": properties,
        "required": list(properties)[:1],
        "additionalProperties": False,
    }


def _optional(schema: dict[str, Any], description: str) -> dict[str, Any]:
    return {"anyOf": [schema, {"type": "null"}], "description": description}


def _reference(name: str) -> dict[str, str]:
    return {"$ref": REFERENCE.format(name=name)}
