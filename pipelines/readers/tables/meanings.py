"""What a column holds, by its header and by the columns around it."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from lotcut.pipelines.readers.tables.sheet import Row, cell_text, looks_numeric, whole_number
from lotcut.pipelines.readers.tables.words import NAMES, WORDS, words_of
from lotcut.pipelines.readers.units import UNIT_WORDS, WEIGHT_WORDS

SIZE_ROLES = ("length", "width", "height", "depth")
#: These say what a row is cut from.
MATERIAL_ROLES = ("material", "grade", "section", "diameter", "thickness")
#: How surely a header names its role. Of two columns the surer wins, and equals are ambiguous.
RAW, SURE, FINISHED, LIKELY, POSSIBLE = 5, 4, 3, 2, 1
#: Headers of lotcut's workbooks and of other programs, with their words in alphabetical order.
_FIELDS = {
    "length nesting": "nesting",
    "extra": "extra",
    "extra value": "extra_value",
    "max waste": "max_waste",
    "id parent": "parent",
    "copies min": "other",
    **{f"{edge} trim": f"trim_{edge}" for edge in ("left", "right", "bottom", "top")},
    "right trip": "trim_right",  # As some of packingsolver's files spell it.
}
_INITIALS = {role[0]: role for role in (*SIZE_ROLES, "thickness")} | {"b": "width"}
#: As in "Can rotate (0 = no, 1 = yes)".
_LEGEND = re.compile(r"[(\[][^)\]]*=.*")
_SAMPLE_ROWS = 200
#: A "raw length" this many times the other is that of the stock, not of a piece with an allowance.
_STOCK_RATIO = 2


@dataclass(frozen=True)
class Meaning:
    #: "other" is known to be of no use, and None is not understood.
    role: str | None = None
    sureness: int = SURE
    unit: str | None = None


@lru_cache(maxsize=4096)
def meaning_of(header: str) -> Meaning:
    words = words_of(_LEGEND.sub("", unicodedata.normalize("NFKC", header[:200])), camel=True)
    # In "length in mm" and "quantity in stock" the word "in" is no inch.
    units = [word for word in words if word in UNIT_WORDS and (word != "in" or _means_inches(header, words))]
    unit = UNIT_WORDS[units[-1]] if units else None
    words = [word for word in words if word not in UNIT_WORDS]
    meaning = _price_or_weight(header, words, unit) or Meaning(*_role(words, unit), unit)
    # Capitals may part words, as in PartLength, or mean nothing.
    return meaning if meaning.role or header == header.lower() else meaning_of(header.lower())


def _means_inches(header: str, words: list[str]) -> bool:
    return words[-1] == "in" or bool(re.search(r"[(\[]in\.?[)\]]", header.lower()))


def _has(words: Sequence[str], *meanings: str) -> bool:
    return any(not WORDS[meaning].isdisjoint(words) for meaning in meanings)


def _price_or_weight(header: str, words: list[str], unit: str | None) -> Meaning | None:
    counted = _has(words, "header.weight", "header.quantity", "alone.quantity")
    # A lone T is a thickness.
    weights = [WEIGHT_WORDS[word] for word in words if word in WEIGHT_WORDS and (word != "t" or counted)]
    if _has(words, "header.cost"):
        if _has(words, "header.total"):
            return Meaning("other")
        by_measure = unit or weights or _has(words, "header.weight", "header.unrelated", "header.length")
        return Meaning("rate" if by_measure or {"sq", "sqm", "sqft"} & set(words) else "cost")
    if _has(words, "header.tolerance"):
        over = _has(words, "grammar.over") or "+" in header
        under = _has(words, "grammar.under") or bool(re.search(r"-\W*$|\+/?-", header))
        side = "" if over == under else "over_" if over else "under_"
        return Meaning("other" if unit or weights else f"{side}tolerance")
    if not (weights or _has(words, "header.weight")):
        return None
    if unit:
        return Meaning("other")
    aside = _has(words, "grammar.per", "grammar.over", "grammar.under", "header.stock")
    return Meaning("weight", POSSIBLE if aside else SURE, weights[-1] if weights else None)


def _role(words: list[str], unit: str | None) -> tuple[str | None, int]:
    if field := _FIELDS.get(" ".join(sorted(words))):
        return field, SURE
    if len(sides_named(words)) > 1:
        return "size", SURE
    if _has(words, "header.unrelated"):
        return "other", SURE
    if _has(words, "header.allowance"):
        return "allowance", SURE
    return _count(words) or _size(words) or _material(words) or _switch(words) or _minor(words, unit)


def sides_named(words: list[str]) -> list[str]:
    """The sizes in a header such as L x W or "Width x height", in its order."""
    if letters := re.fullmatch("(?:size|dimensions?)?([lwbhdt](?:x[lwbhdt]){1,2})", "".join(words)):
        return [_INITIALS[letter] for letter in letters[1][::2]]
    roles = (*SIZE_ROLES, "thickness") if "x" in words else ()
    return [role for word in words for role in roles if word in WORDS[f"header.{role}"]]


def _count(words: list[str]) -> tuple[str, int] | None:
    counting = _has(words, "grammar.counting", "header.quantity")
    # "No. of" and "Nombre de barres" count, but "Nombre de pieza" names.
    number_of = len(words) > 2 and _has(words[:1], "grammar.counting") and _has(words[1:2], "grammar.of")
    number_of &= words[:1] != ["nombre"] or words[-1].endswith("s")
    if _has(words, *(f"header.{role}" for role in SIZE_ROLES)) and not number_of:
        return None
    if counting and _has(words, "header.total"):
        return "total", SURE
    each = _has(words, "grammar.per") or "each" in words
    if _has(words, "header.multiplier") and not each and (number_of or counting or len(words) == 1):
        # "Member" and "Member no." are labels.
        labelled = "member" in words and not number_of and not _has(words, "header.quantity")
        return ("other" if labelled else "multiplier"), SURE
    if number_of or _has(words, "header.quantity"):
        return "quantity", POSSIBLE if _has(words, "header.stock") else SURE
    return None


def _size(words: list[str]) -> tuple[str, int] | None:
    roles = [role for role in (*SIZE_ROLES, "thickness") if _has(words, f"header.{role}")]
    if not roles or _has(words, "header.grain", "header.rotate"):
        return None
    if _has(words, "header.total") or len(roles) > 1:
        return ("size" if len(roles) > 1 else "other"), SURE
    if _has(words, "header.stock", "header.material", "grammar.over", "grammar.under"):
        return roles[0], POSSIBLE
    return roles[0], RAW if _has(words, "header.raw") else FINISHED if _has(
        words, "header.finished"
    ) else SURE


def _material(words: list[str]) -> tuple[str, int] | None:
    if _has(words, "header.material"):
        if _has(words, "header.type"):
            return "kind", SURE
        aside = _has(words, "header.remark", "alone.size") or _has(words, "names.coded")
        return "material", POSSIBLE if aside else SURE
    if _has(words, "header.type") and _has(words, "alone.size"):
        return "section", SURE
    return next(
        ((role, SURE) for role in ("diameter", "section", "grade") if _has(words, f"header.{role}")), None
    )


def _switch(words: list[str]) -> tuple[str, int] | None:
    if _has(words, "header.rotate"):
        return ("grain" if _has(words, "grammar.negation") else "rotate"), SURE
    if _has(words, "header.grain"):
        return ("rotate" if _has(words, "grammar.negation", "alone.disabled") else "grain"), SURE
    return ("leftover", SURE) if _has(words, "header.leftover") else None


def _minor(words: list[str], unit: str | None) -> tuple[str | None, int]:
    core = set(words) - WORDS["grammar.filler"] - WORDS["header.finished"]
    if not core:
        return ("length", POSSIBLE) if unit else (None, SURE)
    beside = WORDS["grammar.counting"] | WORDS["grammar.piece"]
    for meaning, names in WORDS.items():
        table, _, role = meaning.partition(".")
        # "Part size" is a size and "number required" a quantity, but "part number" is a name.
        if table == "alone" and core & names and core <= names | (set() if role == "number" else beside):
            vague = {"value": "length", "on_hand": "quantity"}.get(role)
            return ("other" if role == "material" and unit else vague or role), POSSIBLE if vague else LIKELY
    if _has(words, "header.type"):
        return "type", SURE
    if _has(words, "header.total"):
        return ("total" if len(core) == 1 and not unit else "other"), POSSIBLE
    ranks = [-rank for rank, word in enumerate(NAMES) if word in core]
    # "Customer name" is a poorer source of names than "Part", though better than nothing.
    stray = len(NAMES) * bool(core - set(NAMES) - WORDS["grammar.counting"])
    if ranks:
        return "name", ranks[0] - stray
    return ("other" if _has(words, "header.remark") else None), SURE


def meanings_of(header: Row, body: Sequence[Row], columns: range) -> list[Meaning]:
    """Some headers mean one thing or another, which the other headers and the cells below decide."""
    texts = [cell_text(header[column]) for column in columns]
    found = [meaning_of(text) for text in texts]
    sample = [[cell_text(row[c]) for row in body[:_SAMPLE_ROWS] if row[c] != ""] for c in columns]
    letters = {text.casefold() for text in texts if len(text) == 1}
    has_length = any(m.role == "length" and m.sureness > POSSIBLE for m in found)
    units = {cell.casefold() for c in columns if found[c].role == "unit" for cell in sample[c]}
    for column, (text, meaning, cells) in enumerate(zip(texts, found, sample, strict=True)):
        letter, role = text.casefold() if len(text) == 1 else "", meaning.role
        if letter.isalpha() and letter not in "lnq" and {"a", "b"} <= letters and has_length:
            role = "other"  # The legs of a bent bar.
        elif letter in ("c", "l") and {"c", "l"} <= letters and not {"w", "b"} & letters:
            role = "length" if letter == "c" else "width"  # Comprimento and largura.
        elif role == "size":
            role = "section" if has_length or {"width", "height"} <= {m.role for m in found} else "length"
        elif words_of(text) == ["nombre"] and cells and None not in map(whole_number, cells):
            role = "number"  # French counts with it, and Spanish names.
        elif role == "quantity" and (units & WEIGHT_WORDS.keys() or any(map(_is_weight, cells))):
            role = "weight"
        elif role in ("extra", "multiplier", "total") and not all(map(looks_numeric, cells)):
            role = role if any(map(looks_numeric, cells)) else None
        found[column] = replace(meaning, role=role)
    return _ranked_as_raw(found, texts, sample)


def _is_weight(cell: str) -> bool:
    return looks_numeric(cell) and not WEIGHT_WORDS.keys().isdisjoint(words_of(cell))


def _ranked_as_raw(found: list[Meaning], texts: list[str], sample: list[list[str]]) -> list[Meaning]:
    roles = [meaning.role for meaning in found]
    for at in range(len(roles)):
        # OpenCutList's layout in any language: the raw sizes, then the same headers without that word.
        if roles[at : at + 6] == ["length", "width", "thickness"] * 2 and len(texts[at + 1]) > len(
            texts[at + 4]
        ):
            found[at : at + 6] = [
                replace(m, sureness=RAW if n < 3 else SURE) for n, m in enumerate(found[at : at + 6])
            ]
            return found
    lengths = {
        found[c].sureness == RAW: _typical(sample[c]) for c, role in enumerate(roles) if role == "length"
    }
    if len(lengths) == 2 and lengths[True] >= _STOCK_RATIO * lengths[False] > 0:
        return [replace(m, sureness=POSSIBLE) if m.sureness == RAW else m for m in found]
    return found


def _typical(cells: list[str]) -> int:
    numbers = sorted(int(digits[0]) for cell in cells if (digits := re.search(r"\d{1,12}", cell)))
    return numbers[len(numbers) // 2] if numbers else 0
