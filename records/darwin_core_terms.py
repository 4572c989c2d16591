"""What accepted corrections say, in the terms of Darwin Core."""

from records.decisions import Standing, proposed_fields
from records.documents.configuration import configuration
from records.documents.document import Document
from records.documents.formats import DWC_TERMS
from records.documents.paths import parse_path, split_tag
from records.documents.terms import OWN_TERMS, known_tag
from records.documents.values import fitted_to_term
from records.documents.wordings import collectors
from records.models import RecordAnnotation

Terms = dict[str, str]
"""Values by the URIs of their terms."""

KEY = f"{DWC_TERMS}occurrenceID"
_OTHERS = f"{OWN_TERMS}otherCorrections"
_NAME, _QUALIFIER = f"{DWC_TERMS}scientificName", f"{DWC_TERMS}identificationQualifier"
_ROLE = f"{DWC_TERMS}identificationVerificationStatus"  # Of one determination, not of a specimen.
_DETERMINER = [DWC_TERMS + name for name in ("identifiedBy", "identifiedByID", "dateIdentified")]
_OF_A_NAME = """identificationQualifier identificationRemarks genus specificEpithet
infraspecificEpithet scientificNameAuthorship"""


class Corrections:
    """Of one record. A blank cell means no change, so what no term can say is put into words."""

    def __init__(self, document: Document) -> None:
        self._document = document
        self._values: Terms = {}
        self._in_words: dict[str, str] = {}

    def terms(self) -> Terms:
        words = " | ".join(self._in_words.values())
        return self._values | ({_OTHERS: words} if words else {})

    def apply(self, row: RecordAnnotation, standings: list[Standing], determined: Terms) -> None:
        """It replaces what earlier proposals said of the same terms."""
        accepted = [each for each in standings if each.decision.result == "accepted"]
        if determined and any(_term_of(each) == _NAME and each.change.value for each in accepted):
            self._drop_earlier_name(determined[_NAME])
            self._values |= {term: determined[term] for term in _DETERMINER}
        for standing in accepted:
            term = _term_of(standing)
            if term != _ROLE or row.motivation != configuration().label_type:
                self._correct(term, standing)

    def _drop_earlier_name(self, name: str) -> None:
        for part in _OF_A_NAME.split():
            self._values.pop(term := DWC_TERMS + part, None)
            self._in_words.pop(term, None)
            is_qualifier = term == _QUALIFIER
            found = [_qualifier_of(self._document)] if is_qualifier else self._own(part)
            if any(found) and (is_qualifier or found[0] not in name):
                self._in_words[term] = f"remove {part}: {found[0]}"

    def _own(self, name: str) -> list[str]:
        return self._document.values(f"//SimpleDarwinRecord/{name}")

    def _correct(self, term: str | None, standing: Standing) -> None:
        change, old = standing.change, standing.place.value
        is_further = change.expectation == "add" and old is not None
        is_one_of_several = term == f"{DWC_TERMS}recordedBy" and collectors(self._document)[1:]
        if not term or is_further or is_one_of_several:
            if change.value or change.expectation == "remove":
                was = f" (was {old})" if change.value and old and not is_further else ""
                said = f"{change.expectation} {change.label}: {change.value or old}{was}"
                self._in_words[said] = said
        elif change.expectation == "remove":
            self._values.pop(term, None)
            self._in_words[term] = f"remove {change.label}: {old}"
        elif change.value:
            namespace, _, name = term.rpartition("/")
            name, value = fitted_to_term(name, change.value)
            self._in_words.pop(term, None)
            self._values.pop(term, None)
            self._values[f"{namespace}/{name}"] = value


def determination(row: RecordAnnotation, standings: list[Standing], origin: str) -> Terms:
    """Empty unless a name is accepted, or else a mere confirmation of the record's."""
    names, proposed = configuration(), proposed_fields(row, standings)
    fields = {name: each for name, each in proposed.items() if each.decision.result == "accepted"}
    decisive = names.label_name if names.label_name in proposed else names.label_role
    if row.motivation != names.label_type or decisive not in fields:
        return {}
    owner, terms = row.annotation.owner, {_NAME: row.subject.name}
    if decisive == names.label_role:
        terms[_QUALIFIER] = _qualifier_of(row.subject.read())
    terms |= {term: each.change.value for each in fields.values() if (term := _term_of(each))}
    orcid = owner.orcid and f"https://orcid.org/{owner.orcid}"
    who = zip(_DETERMINER, (owner.public_name, orcid, f"{row.time:%Y-%m-%d}"), strict=True)
    return terms | {f"{DWC_TERMS}identificationID": origin + row.path} | dict(who)


def _qualifier_of(document: Document) -> str:
    place = document.named(configuration().label_qualifier)
    return (place and place.value) or ""


def _term_of(standing: Standing) -> str | None:
    """That of its template's field, or else its own name if the record is Darwin Core."""
    known, shape = standing.place.format, standing.place.shape
    if standing.field and (path := standing.field.paths.get("dwcsimple")):
        name = parse_path("/" + path.rpartition("/")[2])[-1].name
    else:
        name = shape[-1] if known.terms and len(shape) == len(known.spine) + 1 else ""
    uri = "".join(split_tag(known_tag(name) or ""))
    return uri if uri and uri != KEY else None
