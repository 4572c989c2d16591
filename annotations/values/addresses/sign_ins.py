"""The user and password before a host, in an address and in those that it holds."""

import re

# Browsers take any number of slashes, either way round, after these schemes.
_LENIENT_SCHEME = r"(?:https?|ftp|wss?):[/\\]*+"
# A password may have an unescaped / ? or #, unless that makes a likely address with a port.
_NO_PORT = r"(?!\d{0,5}(?:/|#[/!]|[?#][^@=:]*+=))"
_UP_TO_THE_HOST = r"(?:[^/?#&@]*+@)*"
_OUTERMOST = re.compile(
    rf"\A\s*(?:{_LENIENT_SCHEME}|[a-z][a-z0-9+.-]*:/{{2,}}+)"
    rf"(?P<sign_in>[^/?#]*@|[^/?#:\[]*:{_NO_PORT}[^@]*@{_UP_TO_THE_HOST})",
    re.IGNORECASE,
)
# A user alone is no secret here (ssh://git@…). The next parameter or address ends the search.
_HELD = re.compile(
    rf"(?:{_LENIENT_SCHEME}|(?:\A|[:=])/{{2,}}+)"
    rf"(?P<sign_in>[^/?#&=:\[]*+:{_NO_PORT}"
    rf"(?:(?![?&;][\w.\[\]-]{{1,100}}=|[:=]//|{_LENIENT_SCHEME})[^@])*+@{_UP_TO_THE_HOST})",
    re.IGNORECASE,
)
# One character, as it is spelled after being escaped at most once, twice and three times.
_CHARACTERS = [re.compile(rf"(?is)%(?:25){{0,{more}}}[0-9a-f]{{2}}|.") for more in range(3)]
_AT_SIGN = re.compile(r"@|%(?:25){0,2}40")


def without_sign_ins(link: str) -> tuple[str, list[str]]:
    """The rest of the link, spelled as it was, and each `user:password` that was in it."""
    sign_ins: list[str] = []

    def without(pattern: re.Pattern[str], characters: list[str]) -> str:
        plain = "".join(chr(int(each[-2:], 16)) if each[1:] else each for each in characters)
        for match in pattern.finditer(plain):
            start, end = match.span("sign_in")
            sign_ins.append(match["sign_in"].removesuffix("@"))
            characters[start:end] = [""] * (end - start)
        return "".join(characters)

    if "@" in link:
        link = without(_HELD, list(without(_OUTERMOST, list(link))))
    for character in _CHARACTERS:
        if "%" in link and _AT_SIGN.search(link):
            link = without(_HELD, character.findall(link))
    return link, sign_ins
