"""What a user may say about a file that the file does not say itself."""

from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from lotcut.solvers.data.schema import Record

Format = Literal["json", "table", "packingsolver", "bpplib", "vsbpp", "andrade", "macedo", "cintra"]
Unit = Literal["mm", "cm", "m", "in", "ft"]


def _as_text(value: object) -> object:
    return value if value is None or isinstance(value, bool | list | dict) else str(value)


def _as_list(value: object) -> object:
    return value if isinstance(value, list | tuple) else [value]


def _whole(value: object) -> object:
    return int(value) if value in ("2", "3") else value


def _text_encoding(name: str) -> str:
    try:
        "".encode(name)
    except (LookupError, ValueError):
        raise ValueError(f"{name[:40]!r} is no text encoding; try utf-8, cp1252 or cp1250") from None
    return name


def _delimiter(text: str) -> str:
    character = {"tab": "\t", "\\t": "\t", "space": " "}.get(text, text)
    if len(character) != 1 or character in '"\r\n' or character.isalnum():
        raise ValueError("must be one character such as ';', or the word tab or space")
    return character


#: Kept as typed, since its meaning depends on the unit of the file.
Typed = Annotated[str, BeforeValidator(_as_text), Field(max_length=200)]


class ReadOptions(Record):
    format: Format | None = None
    encoding: Annotated[str, AfterValidator(_text_encoding)] | None = None

    # These set a field of the instance, whatever the file says.
    stock: Annotated[list[Typed], BeforeValidator(_as_list)] = Field(default_factory=list)
    kerf: Typed | None = None
    trim: Typed | None = None
    stages: Annotated[Literal[2, 3], BeforeValidator(_whole)] | None = None
    rotate: bool | None = None
    first_cut: Literal["horizontal", "vertical", "either"] | None = None
    keep_offcuts: Typed | None = None
    tolerance: Typed | None = None
    max_pieces: Typed | None = None
    max_distinct: Typed | None = None
    max_waste: Typed | None = None
    min_run: Typed | None = None
    pattern_cost: Typed | None = None

    # These settle what is unclear in an order table.
    stock_file: Annotated[str, BeforeValidator(_as_text)] | None = None
    stock_weight: Typed | None = None
    problem: Literal["cutting", "plates", "coils"] | None = None
    columns: dict[str, Typed] = Field(default_factory=dict)
    where: dict[str, Typed] = Field(default_factory=dict)
    skip_rows: Annotated[list[int], BeforeValidator(_as_list)] = Field(default_factory=list)
    sheet: Typed | None = None
    decimal: Literal["point", "comma"] | None = None
    delimiter: Annotated[str, AfterValidator(_delimiter)] | None = None
    unit: Unit | None = None


#: The options that mean nothing to a file with a fixed layout.
TABLE_OPTIONS = (
    "stock_file",
    "stock_weight",
    "columns",
    "where",
    "skip_rows",
    "sheet",
    "decimal",
    "delimiter",
)


def flag(option: str) -> str:
    """The option's name on the command line."""
    return "--" + {"columns": "column", "skip_rows": "skip-row"}.get(option, option).replace("_", "-")
