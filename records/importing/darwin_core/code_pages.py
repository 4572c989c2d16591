"""Telling apart the code pages of Latin scripts, by which one gives words that a language has."""

import re

_CODE_PAGES = ("windows-1252", "windows-1250", "macintosh", "cp850")
_ALPHABETS = [
    set(letters)
    for letters in (
        *("äöüßé", "àâçéèêëîïôùûüœ", "áéíñóúü", "áàâãçéêíóôõú", "àèéìòù", "àçèéíïòóúü", "åæøäöé"),
        *("áðéíóúýþæö", "äõöüšž", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "ąćęłńóśźż"),
        *("áéíóöőúüű", "čćđšž", "ăâîşţ"),
    )
]
_PUNCTUATION = "\xa0°±×–—‘’‚“”„«»…"
_WORD = re.compile(rb"[A-Za-z\x80-\xff]{1,60}")
_INSIDE_A_WORD = re.compile(r"[^\W\d_][‚“”„«»…°±][^\W\d_]")


def latin_code_page(sample: bytes) -> str:
    """The Western one, unless another has under half as many odd words."""
    words = {word for word in _WORD.findall(sample) if len(word) > 2 and not word.isascii()}
    odd = {name: sum(_is_odd(w.decode(name, "replace")) for w in words) for name in _CODE_PAGES}
    best = min(odd, key=odd.__getitem__)
    return best if 2 * odd[best] < odd[_CODE_PAGES[0]] else _CODE_PAGES[0]


def _is_odd(word: str) -> bool:
    letters = {each for each in word.lower() if not each.isascii() and each not in _PUNCTUATION}
    later = "" if word.isupper() else word.strip(_PUNCTUATION)[1:]
    has_late_capital = any(each.isupper() and not each.isascii() for each in later)
    is_of_a_language = any(letters <= alphabet for alphabet in _ALPHABETS)
    return has_late_capital or not is_of_a_language or bool(_INSIDE_A_WORD.search(word))
