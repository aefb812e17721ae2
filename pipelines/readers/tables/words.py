"""Splits text into words, and knows those of `vocabulary.toml`."""

import re
import tomllib
import unicodedata
from importlib.resources import files

from lotcut.pipelines.readers.units import UNIT_WORDS

_LONGEST_TEXT = 80
_WITHOUT_STROKES = str.maketrans("łđ\N{LATIN SMALL LETTER DOTLESS I}\N{DIAMETER SIGN}", "ldiø")
#: German and Dutch join words; a word that ends in one of these is split before it.
_ENDINGS = re.compile(
    r"(?<=[a-z]{3})(laenge|lange|breite|hoehe|hohe|dicke|starke|durchmesser|anzahl|menge|gewicht|preis|typ"
    r"|bezeichnung|beschreibung|name|nummer|lengte|breedte|dikte|naam|namen)$"
)
_UNSPACED = re.compile("[\u3040-\u30ff\u3400-\u9fff]")


def _plain(text: str) -> str:
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text.casefold()).replace("\u2032\u2032", '"')
    return "".join(letter for letter in letters if not unicodedata.combining(letter)).translate(
        _WITHOUT_STROKES
    )


_LISTS = {
    f"{table}.{meaning}": _plain(words).split()
    for table, lists in tomllib.loads((files(__package__) / "vocabulary.toml").read_text("utf-8")).items()
    for meaning, words in lists.items()
}
#: The words of each meaning, under keys such as "header.length".
WORDS = {meaning: frozenset(words) for meaning, words in _LISTS.items()}
NAMES = [*_LISTS["names.plain"], *_LISTS["names.coded"], *_LISTS["names.serial"]]
_KNOWN = frozenset().union(*WORDS.values())
_INSIDE_A_RUN = re.compile(f"({'|'.join(sorted(filter(_UNSPACED.match, _KNOWN), key=len, reverse=True))})")


def words_of(text: str, *, camel: bool = False) -> list[str]:
    """The words of a short text, in lower case and without accents. An inch mark is a word."""
    short = text[:_LONGEST_TEXT].replace("\u201d", '"')
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", short) if camel else short
    return [part for word in re.findall(r'[^\W\d_]+|"', _plain(spaced)) for part in _parts(word) if part]


def _parts(word: str) -> list[str]:
    if word in _KNOWN or (len(word) < 6 and word.isascii()):
        return [word]
    return (_INSIDE_A_RUN if _UNSPACED.search(word) else _ENDINGS).split(word)


def only_a_total(text: str) -> bool:
    words = set(words_of(text)) - UNIT_WORDS.keys()
    others = words - WORDS["header.total"]
    fitting = others <= WORDS["grammar.whole"] | WORDS["header.quantity"] | WORDS["header.weight"]
    return others != words and fitting and not re.search(r"\d", text)
