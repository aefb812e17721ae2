"""`lotcut generate`: a random instance from a recipe."""

import click

from lotcut.pipelines.cli.options import pairs
from lotcut.pipelines.recipes import RECIPES, generate

_DEFAULTS = [
    " ".join([name, *(f"{key}={field.default}" for key, field in recipe.model_fields.items())])
    for name, recipe in RECIPES.items()
]


@click.command("generate", epilog="\n".join(["\b", "The recipes, with their defaults:", *_DEFAULTS]))
@click.argument("recipe")
@click.argument("settings", nargs=-1, callback=pairs, metavar="[KEY=VALUE]...")
def command(recipe: str, settings: dict[str, str]) -> None:
    """Print a random instance from a recipe."""
    click.echo(generate(recipe, **settings).to_json())
