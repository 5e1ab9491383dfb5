"""The parts of the OpenAPI document that FastAPI cannot see, since routes read raw requests."""

from typing import Any

from fastapi import FastAPI
from pydantic.json_schema import models_json_schema

from app.handlers.fits import FitRequest
from app.http.access import needs_key
from app.http.answers import CSV, JSON, NPY
from app.http.problems import Problem
from app.tables import ReadOptions
from app.tables.formats import FORMATS

TEXT = {"schema": {"type": "string"}}
BINARY = {"schema": {"type": "string", "format": "binary"}}
EVENT = {
    "schema": {
        "type": "object",
        "required": ["event", "data"],
        "properties": {"event": {"enum": ["progress", "done", "error"]}, "data": TEXT["schema"]},
    }
}

MODEL_PARAMETER = {
    "name": "model",
    "in": "path",
    "required": True,
    "description": "A model's id or name.",
    "schema": {"type": "string", "examples": ["frogs"]},
}
PREFER_PARAMETER = {
    "name": "Prefer",
    "in": "header",
    "description": "`wait=SECONDS`: how long to wait for the worker.",
    "schema": {"type": "string", "examples": ["wait=30"]},
}

_NUMBERS = {"type": "array", "minItems": 1, "items": {"type": "number"}}
_VALUE = {"type": ["number", "string", "boolean", "null"]}
_VALUES = {"type": "array", "minItems": 1, "items": _VALUE}
_NAMED_VALUES = {"type": "object", "additionalProperties": _VALUE}
_POINTS = {
    "type": "array",
    "minItems": 1,
    "items": {"anyOf": [_VALUES, _VALUE, _NAMED_VALUES]},
    "description": "Rows: lists of values, single values, or objects that name their columns.",
}
_TABLE_BODIES = {each.media_types[0]: BINARY for each in FORMATS} | {
    JSON: {
        "schema": {
            "type": "object",
            "required": ["points"],
            "properties": {"points": _POINTS, "weights": _NUMBERS},
        },
        "example": {"points": [[0.1, 1.2], [0.4, 0.9], [2.5, -0.3], [1.1, 0.2]]},
    },
    CSV: TEXT | {"example": "length,width\n0.1,1.2\n0.4,0.9\n2.5,-0.3\n1.1,0.2\n"},
    "multipart/form-data": {
        "schema": {"type": "object", "required": ["file"], "properties": {"file": BINARY["schema"]}}
    },
}

FIT_REQUEST = {
    "parameters": [PREFER_PARAMETER],
    "requestBody": {
        "required": True,
        "content": {
            JSON: {
                "schema": {"$ref": "#/components/schemas/FitRequest"},
                "examples": {
                    "automatic": {"value": {"dataset": "d-" + "0" * 24, "name": "frogs"}},
                    "plain": {"value": {"dataset": "d-" + "0" * 24, "bandwidth": 0.5}},
                },
            }
        },
    },
}
CSV_ANSWER: dict[int | str, dict[str, Any]] = {200: {"content": {CSV: TEXT}}}
TABLE_ANSWERS: dict[int | str, dict[str, Any]] = {200: {"content": {CSV: TEXT, NPY: BINARY}}}


def query_parameters(shape: type[ReadOptions]) -> list[dict[str, Any]]:
    return [
        {
            "name": name,
            "in": "query",
            "description": schema.pop("description", ""),
            "schema": schema.get("anyOf", [schema])[0],
        }
        for name, schema in shape.model_json_schema()["properties"].items()
    ]


def table_request(*parameters: dict[str, Any]) -> dict[str, Any]:
    """The `openapi_extra` of a route whose body is a table."""
    return {
        "parameters": list(parameters),
        "requestBody": {"required": True, "content": _TABLE_BODIES},
    }


def install(app: FastAPI) -> None:
    generate = app.openapi

    def completed() -> dict[str, Any]:
        return app.openapi_schema or _complete(generate())

    app.openapi = completed  # type: ignore[method-assign]


def _complete(document: dict[str, Any]) -> dict[str, Any]:
    _, extra = models_json_schema(
        [(FitRequest, "validation"), (Problem, "validation")],
        ref_template="#/components/schemas/{model}",
    )
    components = document["components"]
    components["schemas"] = extra["$defs"] | components["schemas"]
    components["securitySchemes"] = {"key": {"type": "http", "scheme": "bearer"}}
    for unused in ("HTTPValidationError", "ValidationError"):
        components["schemas"].pop(unused, None)
    for path, operations in document["paths"].items():
        for operation in operations.values():
            # FastAPI declares its own kind of 422 wherever a route declares none.
            if JSON in operation["responses"].get("422", {}).get("content", {}):
                del operation["responses"]["422"]
            if needs_key(path):
                operation["security"] = [{"key": []}, {}]
    return document
