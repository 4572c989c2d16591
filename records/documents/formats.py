from dataclasses import dataclass

DWC_TERMS = "http://rs.tdwg.org/dwc/terms/"
DC_TERMS = "http://purl.org/dc/terms/"
XSI = "http://www.w3.org/2001/XMLSchema-instance"


@dataclass(frozen=True)
class Format:
    name: str
    """As in a record's URI, and as the prefix of its namespace in an XPointer."""
    title: str
    namespace: str
    spine: tuple[str, ...]
    """The elements from the root down to the unit."""
    ids: tuple[str, str, str]
    """The paths of the institution, collection and unit."""
    terms: str = ""
    """The namespace of a unit's elements, if it is another."""
    like: str = ""
    """The format whose templates it takes, where it has none of its own."""

    @property
    def prefixes(self) -> dict[str, str]:
        further = {"dwc": DWC_TERMS, "dcterms": DC_TERMS} if self.terms else {}
        return {self.name: self.namespace} | further | {"xsi": XSI}

    def tag(self, name: str) -> str:
        return f"{{{self.namespace}}}{name}"


_ABCD = "http://www.tdwg.org/schemas/abcd"
_ABCD_SPINE = ("DataSets", "DataSet", "Units", "Unit")
_ABCD_IDS = ("SourceInstitutionID", "SourceID", "UnitID")

ABCD = Format("abcd2.06b", "ABCD 2.06", f"{_ABCD}/2.06", _ABCD_SPINE, _ABCD_IDS)
FORMATS = {
    known.name: known
    for known in (
        ABCD,
        Format(
            "dwcsimple",
            "Simple Darwin Core",
            "http://rs.tdwg.org/dwc/xsd/simpledarwincore/",
            ("SimpleDarwinRecordSet", "SimpleDarwinRecord"),
            ("institutionCode", "collectionCode", "catalogNumber"),
            DWC_TERMS,
        ),
        Format("abcd2.1", "ABCD 2.1", f"{_ABCD}/2.1", _ABCD_SPINE, _ABCD_IDS, like=ABCD.name),
        Format(
            "abcd1.2",
            "ABCD 1.2",
            f"{_ABCD}/1.2",
            _ABCD_SPINE,
            (
                "/DataSets/DataSet/OriginalSource/SourceInstitutionCode",
                "/DataSets/DataSet/OriginalSource/SourceName",
                "UnitID",
            ),
        ),
    )
}
