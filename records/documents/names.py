"""Writing a scientific name as a taxonomist would: with its qualifier, and partly in italics."""

import re
from itertools import groupby
from typing import NamedTuple

_RANKS = "subsp ssp var subvar f fo forma subf nothosubsp nothovar subg subgen sect subsect ser ab"
_SIGNS = "cf cfr aff nr near prope ? x ×"
_ENDINGS = "sp spp spec indet nov agg s.l s.lat s.str s.s sensu lato stricto group complex"
# Lower-case words in the names of authors, and between them.
_PARTICLES = (
    "al auct bis d da de degli del della den der des di dos du emend et ex fil hort in la le"
)
_PARTICLES += " nec nom non nud ten ter van von y zu"
_BEFORE_AN_EPITHET = {*_RANKS.split(), *_SIGNS.split()}
_NO_EPITHET = {*_BEFORE_AN_EPITHET, *_ENDINGS.split(), *_PARTICLES.split()}
_BELOW_A_GENUS = ("subg", "subgen", "sect", "subsect", "ser")
_ABOVE_A_GENUS = ("aceae", "idae", "inae", "oideae", "ales", "iformes", "opsida", "phyta")


class Run(NamedTuple):
    text: str
    is_italic: bool


def qualified(name: str, qualifier: str) -> str:
    """A qualifier may name the part that it doubts, as in "aff. agrifolia"."""
    words, given = name.split(), re.sub(r"\b(cfr?|aff|nr|sp)\.(?=\w)", r"\1. ", qualifier).split()
    if not given or not words or _bare(given[0]) in map(_bare, words):
        return " ".join(words or given)
    signs = 2 if given[1:] and _bare(given[0]) == "sp" and _bare(given[1]) in _SIGNS.split() else 1
    if signs == 1 and _bare(given[0]) in _ENDINGS.split():
        return " ".join([*words, *given])
    sign, doubted = " ".join(given[:signs]), given[signs:]
    if doubted and doubted[0] in words:
        at = words.index(doubted[0])
    elif doubted and _is_epithet(doubted[0]) and not _epithets(words):
        return " ".join([words[0], *given])  # The authors of the genus would be out of place.
    elif doubted:
        return f"{' '.join(words)} ({' '.join(given)})"
    else:
        at = next(iter(_epithets(words)), 0)
    return " ".join([*words[:at], sign, *words[at:]])


def runs_of(name: str) -> list[Run]:
    """The genus and the epithets are in italics. Authors, ranks and qualifiers are upright."""
    words = name.split()
    # Each parent in a hybrid's formula is a name of its own.
    starts = [0, *(at + 1 for at, word in enumerate(words) if word in ("×", "x"))]
    italic = {at + own for at in starts for own in (*_genus(words[at:]), *_epithets(words[at:]))}
    italic |= {at + 1 for at, word in enumerate(words) if _bare(word) in _BELOW_A_GENUS}
    marked = ((at in italic, f"{' ' * bool(at)}{word}") for at, word in enumerate(words))
    runs = groupby(marked, lambda pair: pair[0])
    return [Run("".join(word for _, word in run), is_italic) for is_italic, run in runs]


def _bare(word: str) -> str:
    return word.lower().strip(".,()")


def _is_epithet(word: str) -> bool:
    is_a_word = re.fullmatch(r"×?[^\W\d_]+(-[^\W\d_]+)*", word)
    return bool(is_a_word) and word.islower() and word not in _NO_EPITHET


def _genus(words: list[str]) -> list[int]:
    """With its subgenus."""
    at = next((at for at, word in enumerate(words) if _bare(word) not in _SIGNS.split()), None)
    if at is None or not re.fullmatch(r"×?[A-Z][a-zë-]*\.?", words[at]):
        return []
    if words[at].endswith(_ABOVE_A_GENUS):
        return []
    following = [*words[at + 1 : at + 3], "", ""]
    has_subgenus = re.fullmatch(r"\([A-Z][a-z]+\)", following[0]) and (
        _is_epithet(following[1]) or _bare(following[1]) in _SIGNS.split()
    )
    return [at, at + 1] if has_subgenus else [at]


def _epithets(words: list[str]) -> list[int]:
    """Each follows the genus, another epithet, or a rank or sign."""
    found: list[int] = []
    genus = _genus(words)
    for at in range(genus[-1] + 1, len(words)) if genus else ():
        follows = at - 1 in (genus[-1], *found[-1:]) or _bare(words[at - 1]) in _BEFORE_AN_EPITHET
        if follows and _is_epithet(words[at]):
            found.append(at)
    return found
