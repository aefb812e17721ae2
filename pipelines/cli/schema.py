"""`lotcut schema`: the JSON Schema of instances or plans."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import click
from pydantic.json_schema import GenerateJsonSchema, models_json_schema

from lotcut.pipelines.cli.instance_files import readable_json
from lotcut.solvers.data.fields import plain_number
from lotcut.solvers.families import PROBLEMS, family_of


class _Untitled(GenerateJsonSchema):
    """Leaves out the titles that only repeat a field's name, and gives decimal defaults as numbers."""

    def field_title_should_be_set(self, schema: object) -> bool:
        return False

    def encode_default(self, dft: Any) -> Any:
        return plain_number(dft) if isinstance(dft, Decimal) else super().encode_default(dft)


def json_schema(kind: str, problems: Sequence[str] = PROBLEMS) -> dict[str, Any]:
    models = {problem: getattr(family_of(problem), f"{kind}_type") for problem in problems}
    references, definitions = models_json_schema(
        [(model, "validation") for model in models.values()], schema_generator=_Untitled
    )
    return {
        "$schema": GenerateJsonSchema.schema_dialect,
        "title": next(iter(models.values())).model_fields["format"].default,
        "type": "object",
        "required": ["problem"],
        "properties": {"problem": {"enum": list(problems)}},
        "allOf": [
            {"if": {"properties": {"problem": {"const": problem}}}, "then": references[model, "validation"]}
            for problem, model in models.items()
        ],
        **definitions,
    }


@click.command("schema")
@click.argument("kind", type=click.Choice(["instance", "plan"]), default="instance")
@click.option("--problem", type=click.Choice(PROBLEMS), help="Only this family.")
def command(kind: str, problem: str | None) -> None:
    """Print the JSON Schema of instances or of plans."""
    click.echo(readable_json(json_schema(kind, [problem] if problem else PROBLEMS)))
