"""The workbook form of an instance, derived from its family's types.

The plain fields are rows of the sheet `settings`. Each list of records is a sheet of its name, where a
first column names the owner of a nested record. A list of values takes numbered columns.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel

WORKBOOK_FORMAT = "lotcut-workbook/1"
SETTINGS = "settings"
SETTINGS_HEADER = ("field", "value")


@dataclass(frozen=True)
class Field:
    name: str
    kind: Literal["text", "flag", "number"]
    required: bool
    #: Whether it may hold one value for each period, or several names.
    listed: bool


@dataclass(frozen=True)
class Layout:
    """One sheet."""

    name: str
    #: The sheets of its owners, outermost first.
    owners: tuple[str, ...]
    fields: list[Field]
    #: The lists that its records own.
    lists: list[str]
    required: bool

    @property
    def keys(self) -> list[str]:
        """The columns that name its owners."""
        return [owner.removesuffix("s") for owner in self.owners]


def settings_of(model: type[BaseModel], prefix: str = "") -> Iterator[Field]:
    """The fields that are no list of records. Those of an inner record are named as in leftovers.limit."""
    for name, info in model.model_fields.items():
        types = list(_types(info.annotation))
        record = _record(types)
        if record is None:
            kind: Any = (
                "flag" if bool in types else "text" if str in types or _only_words(types) else "number"
            )
            yield Field(prefix + (info.alias or name), kind, info.is_required(), list in types)
        elif list not in types:
            yield from settings_of(record, f"{name}.")


def layouts_of(model: type[BaseModel], owners: tuple[str, ...] = ()) -> Iterator[Layout]:
    """Every sheet, with owners before what they own."""
    for name, record in _lists(model):
        lists, required = [inner for inner, _ in _lists(record)], model.model_fields[name].is_required()
        yield Layout(name, owners, list(settings_of(record)), lists, required)
        yield from layouts_of(record, (*owners, name))


def _lists(model: type[BaseModel]) -> Iterator[tuple[str, type[BaseModel]]]:
    for name, info in model.model_fields.items():
        types = list(_types(info.annotation))
        if list in types and (record := _record(types)):
            yield name, record


def _types(annotation: Any) -> Iterator[Any]:
    yield get_origin(annotation) or annotation
    for argument in get_args(annotation):
        yield from _types(argument)


def _only_words(types: list[Any]) -> bool:
    return types[0] is Literal and all(isinstance(choice, str) for choice in types[1:])


def _record(types: list[Any]) -> type[BaseModel] | None:
    return next((kind for kind in types if isinstance(kind, type) and issubclass(kind, BaseModel)), None)
