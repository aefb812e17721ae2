"""Recognises the sections of bars in text: H16, IPE 200, 2x4 or TUBE, SQUARE 80 X 80 X 5."""

import re
from functools import lru_cache

from lotcut.pipelines.readers.tables.words import WORDS, words_of

_NUMBER = r"\d{1,5}(?:[.,/]\d{1,4})?"
_SIDES = re.compile(rf"(?<![\d.]){_NUMBER}(?:(?:\"|mm)? ?[x*\u00d7\u0445] ?{_NUMBER}){{1,3}}", re.IGNORECASE)
_REBAR = re.compile(
    r"(?:[dhtyrnøφ#\N{DIAMETER SIGN}]|db|rb|hd|ha|sd|ca)[ -]?\d{1,2}|\d{1,2} ?mm|[1-5][05]m", re.IGNORECASE
)
_LONGEST = 200


def is_section(text: str) -> bool:
    """Whether the whole text is one, as in a header or a column of types."""
    return bool(_REBAR.fullmatch(text) or _SIDES.fullmatch(text)) or _is_profile(text)


@lru_cache(maxsize=4096)
def section_in(description: str) -> str | None:
    """The part of a description that names a section."""
    if _is_profile(description):
        return description
    sides = _SIDES.search(description[:_LONGEST])
    return sides[0] if sides else None


def _is_profile(text: str) -> bool:
    """A section's name and then its sizes. "Beam 1" and "Rod 2" are labels."""
    if not re.search(r"\d\d|\d[./]\d|\d ?[xX] ?\d", text[:_LONGEST]):
        return False
    words = words_of(text)
    if not words or words[0] not in WORDS["cell.profile"]:
        return bool(_SIDES.search(text[:_LONGEST])) and not WORDS["cell.profile"].isdisjoint(words)
    return words[0] not in ("beam", "rod", "flat") or bool(_SIDES.search(text[:_LONGEST]))
