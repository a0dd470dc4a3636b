"""The JSON Schemas that subscribers can check messages by."""

import json

from evoka_summary import ledger, prescription, topics
from evoka_summary.base import Model
from evoka_summary.kinds import Kind
from evoka_summary.summary import Summary

MODELS: dict[Kind, type[Model]] = {
    "summary": Summary,
    "receipt": topics.Receipt,
    "status": topics.Status,
    "live": topics.Live,
    "ledger": ledger.Ledger,
    "request": ledger.Request,
    "database": ledger.Announcement,
    "prescription": prescription.Prescription,
    "uptake": prescription.Uptake,
}


def json_schema(kind: Kind) -> str:
    schema = MODELS[kind].model_json_schema()
    if kind == "summary":  # two rules that the model keeps in code
        schema["required"] = ["schema", *schema["required"]]
        schema["$defs"]["Metric"] |= {
            "if": {"properties": {"value": {"type": "null"}}},
            "then": {
                "required": ["reason"],
                "properties": {"reason": {"type": "string", "minLength": 1}},
            },
        }
    dialect = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    return json.dumps(dialect | schema, indent=2) + "\n"
