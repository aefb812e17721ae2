"""Tells which labels mean the same material, and gives each material of an order its stock."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

from lotcut.pipelines.readers.source import Note
from lotcut.pipelines.readers.text import quoted
from lotcut.solvers import InputError
from lotcut.solvers.data import limits

Data = dict[str, Any]
Key = tuple[str, ...]
#: Joins what several columns say, as in Oak / 18.
SEPARATOR = " / "
_NUMBER = r"[~ø\N{DIAMETER SIGN}]?(\d+(?:\.\d+)?|\d*/\d+)(?:mm|cm|in|\")?"
_SIZES = re.compile(f"{_NUMBER}(?:x{_NUMBER})*")
_SIGNS = str.maketrans(",*\N{MULTIPLICATION SIGN}\N{CYRILLIC SMALL LETTER HA}", ".xxx")
_LISTED = 6


@lru_cache(maxsize=4096)
def key_of(label: str) -> Key:
    """Equal for labels that differ in letter case, spaces or the spelling of a size."""
    parts = []
    for part in (
        unicodedata.normalize("NFKC", label).casefold().translate(_SIGNS).lstrip("'").split(SEPARATOR)
    ):
        text = "".join(part.split()).rstrip(".")
        sizes = re.findall(_NUMBER, text) if _SIZES.fullmatch(text) else None
        parts += (
            [size.rstrip("0").rstrip(".") if "." in size else size for size in sizes] if sizes else [text]
        )
    return tuple(parts)


def listed(labels: Iterable[str | None]) -> str:
    names = ["none" if label is None else quoted(label) for label in labels]
    return ", ".join(names[:_LISTED]) + (", ..." if len(names) > _LISTED else "")


def stock_by_material(items: list[Data], stock: list[Data], note: Note) -> list[Data]:
    """Stock under the materials of the items. A row that suits several is repeated for each."""
    ordered = list(dict.fromkeys(item.get("material") for item in items))
    labels = list(dict.fromkeys(row.get("material") for row in stock))
    if len(ordered) > limits.MAX_STOCKS:
        raise InputError(f"materials: {len(ordered):,} is above the limit of {limits.MAX_STOCKS:,}")
    if ordered == [None] and len(labels) == 1 and labels[0]:
        for item in items:
            item["material"] = labels[0]
        return stock
    users = _users(ordered, labels, {row.get("material") for row in stock if row.get("available") is None})
    rows = sum(len(users[row.get("material")]) or 1 for row in stock)
    if rows > limits.MAX_STOCKS:
        raise InputError(
            f"stock sizes of all materials: {rows:,} is above the limit of {limits.MAX_STOCKS:,}"
        )
    counted = (row for row in stock if row.get("available") and len(users[row.get("material")]) > 1)
    if shared := next(counted, None):
        note(
            f"warning: stock {quoted(shared['name'])} suits {listed(users[shared.get('material')])}, and "
            f"each is "
            f"given all {shared['available']} of it; to count it once, name its material, as in "
            "--stock MATERIAL=SIZE:COUNT or in a column Material of the stock"
        )
    copies = [
        row | {"material": own}
        for row in stock
        for own in users[row.get("material")] or [row.get("material")]
    ]
    alike = Counter(name for name, _ in {(row["name"], row["material"]) for row in copies})
    return [
        row | {"name": f"{row['name']}, {row['material']}"}
        if row["material"] and alike[row["name"]] > 1
        else row
        for row in copies
    ]


def _users(
    ordered: list[str | None], labels: list[str | None], unlimited: set[str | None]
) -> dict[str | None, list[str | None]]:
    """For each label of the stock, the order's materials that are cut from it."""
    users: dict[str | None, list[str | None]] = defaultdict(list)
    index = _Labels(label for label in labels if label)
    lacking = []
    for material in ordered:
        own: list[str | None] = [*index.suiting(material)] if material else []
        # Stock of no material stands in unless the material has its own without limit.
        own += [None] if None in labels and not (material and unlimited.intersection(own)) else []
        lacking += [] if own else [material]
        for label in own:
            users[label].append(material)
    if lacking:
        advice = "list some under that name"
        if len(ordered) == len(labels) == 1:
            advice = "if that is the same, give --column material=none"
        elif None in lacking:
            advice = "give every row of the order its material"
        raise InputError(
            f"there is no stock of the material {listed(lacking)}, only of {listed(labels)}; {advice}"
        )
    return users


class _Labels:
    def __init__(self, labels: Iterable[str]) -> None:
        self._by_part: dict[str, list[str]] = defaultdict(list)
        for label in labels:
            for part in {*key_of(label), _joined(label)}:
                self._by_part[part].append(label)
        self._parts = {label: Counter(key_of(label)) for same in self._by_part.values() for label in same}

    def suiting(self, material: str) -> list[str]:
        """Those that say the same or less, as Oak does of Oak / 18; else the one that says more."""
        key, joined = key_of(material), _joined(material)
        near = dict.fromkeys(label for part in (*key, joined) for label in self._by_part.get(part, ()))
        wanted, held = Counter(key), set(key)
        found = [
            label
            for label in near
            if _joined(label) == joined or (held.issuperset(key_of(label)) and self._parts[label] <= wanted)
        ]
        if found:
            return found
        found = [label for label in near if wanted <= self._parts[label]]
        if len({key_of(label) for label in found}) > 1:
            raise InputError(
                f"ambiguous: the material {quoted(material)} could be the stock's {listed(found)}; "
                "say which in the order"
            )
        return found


@lru_cache(maxsize=4096)
def _joined(label: str) -> str:
    """Oak 18 mm in one cell is Oak and 18 in two."""
    key = key_of(label)
    return "x".join(key) if key[0][:1].isdecimal() else "".join(key).removesuffix("mm")
