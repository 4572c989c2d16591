"""An address with and without what would let its readers sign in."""

import re
from urllib.parse import quote, unquote

from annotations.values.addresses.credentials import Parameter, credentials_among
from annotations.values.addresses.sign_ins import without_sign_ins
from annotations.values.links import page_hash

# The path, the query, and the fragment, which may have a query of its own.
_SECTION = re.compile(r"[^?#]+|\?[^#]*|#[^?#]*")
_NAME = r"(?P<name>[\w.%\[\]-]{1,100})"
_VALUE = r"(?:[^;&]++|;(?![\w-]{1,100}=))*+"
_IN_A_PATH = re.compile(rf"[;&]{_NAME}=(?P<value>[^;&/]*)")
_IN_A_QUERY = re.compile(rf"(?:\A[?#]!?/?|[;&]){_NAME}=(?P<value>{_VALUE})")
_ASP_NET_SESSION = re.compile(r"/\((?:[A-Z]\([\w-]+\))+\)(?=/)")
_MAX_NESTING = 3


class Address:
    def __init__(self, link: str, depth: int = 0) -> None:
        self.given, self._depth = link, depth
        self.credentials: list[Parameter] = []
        self.whole, self._sign_ins = without_sign_ins(link)
        """Without any user and password, which are never stored."""
        self.sign_in = next(iter(self._sign_ins), "")
        address, mark, quoted = self.whole.partition(":~:")
        safe = "".join(map(self._without_credentials, _SECTION.findall(address)))
        lost_its_hash = mark and "#" in address and "#" not in safe
        self.safe = safe + ("#" if lost_its_hash else "") + mark + quoted
        """Without the credentials either."""

    def stored(self, *, keeps_credentials: bool) -> str:
        return self.whole if keeps_credentials else self.safe

    @property
    def credential_names(self) -> list[str]:
        return list(dict.fromkeys(unquote(parameter.name) for parameter in self.credentials))

    @property
    def page_hashes(self) -> set[str]:
        """Of the notes that show here: those stored with these credentials, and with none."""
        return set(map(page_hash, {self.given, self.whole, self.safe}))

    @property
    def secrets(self) -> set[str]:
        parameters = list(self.credentials)
        for sign_in in self._sign_ins:
            user, _, password = sign_in.partition(":")
            parameters += [Parameter("password", password), Parameter("key", user)]
        return {parameter.value for parameter in parameters if parameter.is_secret}

    def _without_credentials(self, section: str) -> str:
        is_path = section[0] not in "?#"
        if is_path and (session := _ASP_NET_SESSION.search(section)):
            self.credentials.append(Parameter("session", session[0].strip("/()")[2:]))
            section = section.replace(session[0], "")
        pattern = _IN_A_PATH if is_path else _IN_A_QUERY
        dropped = credentials_among([Parameter(*found) for found in pattern.findall(section)])

        def kept(match: re.Match[str]) -> str:
            if (parameter := Parameter(match["name"], match["value"])) in dropped:
                self.credentials.append(parameter)
                return ""
            return match[0].removesuffix(parameter.value) + self._safe_value(parameter.value)

        rest = pattern.sub(kept, section)
        # If the first parameter went, the next one takes over its ? or #.
        return section[0] + rest[1:] if rest.startswith(("&", ";")) else rest

    def _safe_value(self, value: str) -> str:
        """A value may be an address itself: of the file that a viewer shows, or of a next page."""
        is_escaped = "/" not in value and "?" not in value
        link = unquote(value) if is_escaped else value
        if self._depth == _MAX_NESTING or not re.match(r"(?i)https?://|/", link):
            return value
        if (inner := Address(link, self._depth + 1)).safe == link:
            return value
        self.credentials += inner.credentials
        if inner.sign_in:
            self.credentials.append(Parameter("password", inner.sign_in))
        return quote(inner.safe, safe="") if is_escaped else inner.safe
