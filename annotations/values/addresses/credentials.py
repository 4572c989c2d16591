"""Which parameters of an address look like credentials. See docs/annotator.md."""

import re
from dataclasses import dataclass
from urllib.parse import unquote

from django.utils.functional import cached_property

# Names are compared in lower case, and without their punctuation.
_TELLING_NAME = re.compile(
    r"""
    .*(password|passwd|passcode|passphrase|secret|credentials?|jwt|hmac|csrf|xsrf)
    | .*(api|app|access|auth|secret|private|session|sess|subscription|consumer|license)key
    | (rl|resource|ws|share|sharing|security|login|user)key
    | (j|php|asp|aspnet|user|auth|login)?sess(ion)?id | .*(sessionid|sessid)
    | .*(?<!page)(?<!next)(?<!continuation)(?<!resumption)(?<!skip)(?<!search)(?<=.)token
    | x(amz|goog|oss)(signature|algorithm|date|expires|signedheaders|signatureversion)
    | (aws|oss)accesskeyid | googleaccessid | keypairid | oauth.+ | saml(response|request|art)
    | (user|login|account|admin|auth|db|ftp|new|old)(pass|pw) | .*pwd
    | pw | otp | authorization | bearer | (auth|authorization|access|oob)code
    | cfid | oscsid | zenid | hdnts | hdnea | tempauth
    """,
    re.VERBOSE,
)
# These also number things: a taxon's key, a word in a corpus, a session of parliament.
_AMBIGUOUS_NAMES = {"key", "token", "auth", "pass", "session", "sess", "sid", "sig", "signature"}
_NUMBER = re.compile(r"[\d./-]{1,10}")
# These mostly name things, such as a country or a support case.
_COMMON_NAMES = {"code", "ticket", "nonce"}
_RANDOM = re.compile(r"(?=.*\d)(?=.*[A-Za-z])\S{20}")
# These may name or number things too, but hardly with a jumble of letters and digits.
_SUGGESTIVE_NAME = re.compile(
    r"""
    (?!.*(page|next|continuation|resumption|skip|search)token)
    .*(session|sess|sig|signature|token|auth)(id|code|hash|key|value)?
    | .*(client|user|account|admin|developer|service|master|signing|encryption)key
    | .*(login|reset|activation|confirmation|verification|invite|invitation)(key|code|hash)
    """,
    re.VERBOSE,
)
_JUMBLE = re.compile(r"\b(?=[a-z]*\d)(?=\d*[a-z])[a-z\d]{12}|[a-z]{24}", re.IGNORECASE)
_TELLING_VALUE = re.compile(
    r"eyJ[\w-]{8,}\.[\w-]{8,}\.|(gh[pousr]_|github_pat_|glpat-|xox[abps]-|sk_live_|AIza)[\w-]{16}"
)

# What is issued along with a credential, and changes when that does.
_WITH_ANY = {"expires", "expiry", "expiresin", "expiresat", "tokentype", "sessionstate"}
_WITH_A_SIGNATURE = {"exp", "policy", "keyname", "nonce", "timestamp"}
_WITH_A_GRANT = {"state", "scope", "iss", "authuser", "prompt"}
_WITH_AZURES_SIGNATURE = re.compile(r"s([eiprstv]|ip|pr|rt|dd|k[estv]|k[ot]id)")

_SHORTEST_SECRET = 6
_PLAIN_WORDS = re.compile(r"[^\W\d_][a-zà-ÿ]{0,14}([ +][^\W\d_]+)*")


@dataclass(frozen=True)
class Parameter:
    """Its name and value are spelled as in the address."""

    name: str
    value: str

    @cached_property
    def plain_name(self) -> str:
        return re.sub(r"[\W_]", "", unquote(self.name).lower())

    @cached_property
    def is_credential(self) -> bool:
        name, value = self.plain_name, unquote(self.value)
        if name in _AMBIGUOUS_NAMES:
            return bool(value) and not _NUMBER.fullmatch(value)
        if name in _COMMON_NAMES and _RANDOM.match(value):
            return True
        if _SUGGESTIVE_NAME.fullmatch(name) and (_RANDOM.match(value) or _JUMBLE.search(value)):
            return True
        return bool(value and (_TELLING_NAME.fullmatch(name) or _TELLING_VALUE.match(value)))

    @property
    def is_secret(self) -> bool:
        """Whether its value, met in a page, can be taken for this credential."""
        value = unquote(self.value)
        may_be_a_word = self.plain_name in _AMBIGUOUS_NAMES - {"token"}
        is_plain = may_be_a_word and _PLAIN_WORDS.fullmatch(value)
        return self.is_credential and len(value) >= _SHORTEST_SECRET and not is_plain


def credentials_among(parameters: list[Parameter]) -> set[Parameter]:
    found = {parameter for parameter in parameters if parameter.is_credential}
    if not found:
        return found
    names = {parameter.plain_name for parameter in parameters}
    leaders, companions = {parameter.plain_name for parameter in found}, set(_WITH_ANY)
    if leaders & {"sig", "signature", "hmac"}:
        companions |= _WITH_A_SIGNATURE
    if leaders & {"code", "idtoken"} or "tokentype" in names:
        companions |= _WITH_A_GRANT
    if "sig" in leaders and "sv" in names:
        companions |= set(filter(_WITH_AZURES_SIGNATURE.fullmatch, names))
    return found | {parameter for parameter in parameters if parameter.plain_name in companions}
