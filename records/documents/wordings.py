"""What a record says of a field elsewhere than in the element that a correction would change."""

from records.documents.document import Document

_AGENT = "//GatheringAgent"
_VERBATIM_PLACE = ["//verbatimCoordinates", "//CoordinatesText"]
_ELSEWHERE = {
    "GatheringDate": ["//Gathering/DateTime/ISODateTimeEnd", "//verbatimEventDate"],
    "Country": ["//Country/NameDerived", "//Country/ISO3166Code", "//countryCode"],
    "Locality": ["//verbatimLocality", "//NamedArea/AreaName", "//municipality", "//county"],
    "Latitude": ["//verbatimLatitude", *_VERBATIM_PLACE],
    "Longitude": ["//verbatimLongitude", *_VERBATIM_PLACE],
    "Altitude": ["//verbatimElevation"],
    "PreferredFullScientificName": ["//verbatimIdentification", "//InformalNameString"],
}
_NAME = ("genus", "specificEpithet", "infraspecificEpithet", "scientificNameAuthorship")


def collectors(document: Document) -> list[str]:
    """Where ABCD lists them one by one."""
    return document.values(f"{_AGENT}/Person/FullName") or document.values(f"{_AGENT}/AgentText")


def wording(document: Document, field: str, value: str | None) -> str:
    """`value` is that of the field's own element."""
    if field == "Collector" and len(people := collectors(document)) > 1:
        return "; ".join(people)
    others = (text for path in _ELSEWHERE.get(field, ()) for text in document.values(path))
    return value or _from_parts(document, field) or next(others, "")


def _from_parts(document: Document, field: str) -> str:
    def terms(*names: str) -> list[str]:
        return [next(iter(document.values(f"//SimpleDarwinRecord/{n}")), "") for n in names]

    if field == "GatheringDate":
        year, month, day = terms("year", "month", "day")
        return year and "-".join(part.zfill(2) for part in (year, month, month and day) if part)
    return " ".join(filter(None, terms(*_NAME))) if field == "PreferredFullScientificName" else ""
