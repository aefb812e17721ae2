"""Tells the code page of text that is not Unicode.

chardet ranks the pages. An order holds too few words for its statistics alone, so a page loses if the words
cannot be words in it, and the pages that spreadsheets seldom save need stronger evidence.
"""

import re
import unicodedata
from itertools import pairwise

_RARE = ("cp1257", "cp850", "cp852", "cp866", "koi8-r", "iso8859-2", "mac-roman")
_WEIGHTS = {"cp1252": 1.2, "cp1250": 1, "cp1251": 1, "cp932": 1, "gb18030": 0.8, "cp949": 0.8}
_WEIGHTS |= {"cp1253": 0.7, "cp1254": 0.7} | dict.fromkeys(_RARE, 0.1)
#: The everyday characters of the larger sets.
_CORE = {"gb18030": "gb2312", "cp949": "iso2022_kr"}
_WORD = re.compile(rb"[@-~\x80-\xff]+")
_MOST_WORDS = 400
#: Signs that stand beside sizes and prices, and those that may also join two words.
_SIGNS = "°º²³½¼¾€£¥±№“”„«»…\N{MULTIPLICATION SIGN}"
_JOINERS = "\u2019\u2013\u2014\u00a0\u3000\u3001\u3002\u30fb\u30fc\uff08\uff09"
_SIGN_INSIDE = re.compile(rf"[^\W\d][{_SIGNS}]+[^\W\d]")


def code_page(data: bytes) -> str:
    import chardet

    words = [word[:60] for word in dict.fromkeys(_WORD.findall(data)) if not word.isascii()]
    sample = b" ".join(words[:_MOST_WORDS])
    found = chardet.detect_all(sample, ignore_threshold=True, include_encodings=_WEIGHTS, compat_names=False)
    texts = {page: sample.decode(page, "replace") for page in _WEIGHTS}
    # Pages that give the same text share the evidence for it.
    evidence = {texts.get(str(result["encoding"])): result["confidence"] for result in reversed(found)}

    def doubt(page: str) -> tuple[int, float]:
        odd = sum(_is_odd(word) or not _is_everyday(word, page) for word in texts[page].split(" "))
        return odd, -_WEIGHTS[page] * evidence.get(texts[page], 0)

    return min(_WEIGHTS, key=doubt)


def _is_everyday(word: str, page: str) -> bool:
    return page not in _CORE or word.encode(_CORE[page], "replace").decode(_CORE[page]) == word


def _is_odd(word: str) -> bool:
    foreign = [letter for letter in word if not letter.isascii() and letter not in _SIGNS + _JOINERS]
    if not all(map(str.isalpha, foreign)) or _SIGN_INSIDE.search(word):
        return True
    scripts = {unicodedata.name(letter, "").partition(" ")[0] for letter in foreign}
    plain = sum(letter.isascii() and letter.isalpha() for letter in word)
    return (
        # Latin words are mostly plain letters, and words of other alphabets hold none.
        ("LATIN" in scripts and len(foreign) > max(1, 2 * plain))
        or bool(plain and scripts & {"CYRILLIC", "GREEK"})
        or ("HALFWIDTH" in scripts and (len(scripts) > 1 or plain > 0))
        or any(a.islower() and b.isupper() and not (a + b).isascii() for a, b in pairwise(word))
        or bool(re.search("[A-Z][ÀÅ-ÖÙ-Ü][a-z]{2}", word))
    )
