"""The terms of Darwin Core, and the headings by which people know them."""

import re
import unicodedata

from records.documents.formats import DC_TERMS, DWC_TERMS

GBIF_TERMS = "http://rs.gbif.org/terms/1.0/"
OWN_TERMS = "urn:dwan:records/"

_DUBLIN_CORE = (
    "type modified language license rightsHolder accessRights bibliographicCitation references"
)
_DARWIN_CORE = """
institutionID collectionID datasetID institutionCode collectionCode datasetName ownerInstitutionCode
basisOfRecord informationWithheld dataGeneralizations dynamicProperties
occurrenceID catalogNumber recordNumber recordedBy recordedByID individualCount organismQuantity
organismQuantityType sex lifeStage reproductiveCondition caste behavior vitality establishmentMeans
degreeOfEstablishment pathway georeferenceVerificationStatus occurrenceStatus associatedMedia
associatedOccurrences associatedReferences associatedTaxa otherCatalogNumbers occurrenceRemarks
organismID organismName organismScope associatedOrganisms previousIdentifications organismRemarks
materialEntityID preparations disposition verbatimLabel associatedSequences materialEntityRemarks
materialSampleID eventID parentEventID eventType fieldNumber eventDate eventTime startDayOfYear
endDayOfYear year month day verbatimEventDate habitat samplingProtocol sampleSizeValue
sampleSizeUnit samplingEffort fieldNotes eventRemarks locationID higherGeographyID higherGeography
continent waterBody islandGroup island country countryCode stateProvince county municipality
locality verbatimLocality minimumElevationInMeters maximumElevationInMeters verbatimElevation
verticalDatum minimumDepthInMeters maximumDepthInMeters verbatimDepth
minimumDistanceAboveSurfaceInMeters maximumDistanceAboveSurfaceInMeters locationAccordingTo
locationRemarks decimalLatitude decimalLongitude geodeticDatum coordinateUncertaintyInMeters
coordinatePrecision pointRadiusSpatialFit verbatimCoordinates verbatimLatitude verbatimLongitude
verbatimCoordinateSystem verbatimSRS footprintWKT footprintSRS footprintSpatialFit georeferencedBy
georeferencedDate georeferenceProtocol georeferenceSources georeferenceRemarks geologicalContextID
earliestEonOrLowestEonothem latestEonOrHighestEonothem earliestEraOrLowestErathem
latestEraOrHighestErathem earliestPeriodOrLowestSystem latestPeriodOrHighestSystem
earliestEpochOrLowestSeries latestEpochOrHighestSeries earliestAgeOrLowestStage
latestAgeOrHighestStage lowestBiostratigraphicZone highestBiostratigraphicZone
lithostratigraphicTerms group formation member bed identificationID verbatimIdentification
identificationQualifier typeStatus typifiedName identifiedBy identifiedByID dateIdentified
identificationReferences identificationVerificationStatus identificationRemarks taxonID
scientificNameID acceptedNameUsageID parentNameUsageID originalNameUsageID nameAccordingToID
namePublishedInID taxonConceptID scientificName acceptedNameUsage parentNameUsage originalNameUsage
nameAccordingTo namePublishedIn namePublishedInYear higherClassification kingdom phylum class order
superfamily family subfamily tribe subtribe genus genericName subgenus infragenericEpithet
specificEpithet infraspecificEpithet cultivarEpithet taxonRank verbatimTaxonRank
scientificNameAuthorship vernacularName nomenclaturalCode taxonomicStatus nomenclaturalStatus
taxonRemarks
"""
_GBIF = """
gbifID datasetKey publishingOrgKey publishingCountry species verbatimScientificName
verbatimScientificNameAuthorship acceptedScientificName elevation elevationAccuracy depth
depthAccuracy taxonKey speciesKey mediaType issue lastInterpreted lastCrawled lastParsed crawlId
"""
# Those of Darwin Core before 2009, and of DiGIR.
_FORMER = {
    "catalogNumber": "CatalogueNumber CatalogNumberText CatalogNo CatalogueNo",
    "occurrenceID": "GlobalUniqueIdentifier",
    "recordedBy": "Collector Collectors",
    "recordNumber": "CollectorNumber CollectorsNumber",
    "eventDate": "EarliestDateCollected DateCollected",
    "year": "YearCollected",
    "month": "MonthCollected",
    "day": "DayCollected",
    "decimalLatitude": "Latitude",
    "decimalLongitude": "Longitude",
    "minimumElevationInMeters": "MinimumElevation",
    "maximumElevationInMeters": "MaximumElevation",
    "scientificNameAuthorship": "ScientificNameAuthor AuthorYearOfScientificName",
    "modified": "DateLastModified",
    "associatedMedia": "ImageURL",
    "occurrenceRemarks": "Remarks",
}
_TAGS = {
    name.lower(): f"{{{namespace}}}{name}"
    for namespace, names in (
        (DC_TERMS, _DUBLIN_CORE),
        (DWC_TERMS, _DARWIN_CORE),
        (GBIF_TERMS, _GBIF),
    )
    for name in names.split()
}
_FORMER_TAGS = {
    old.lower(): _TAGS[new.lower()] for new, olds in _FORMER.items() for old in olds.split()
}
_PREFIX = re.compile(r"(?:https?://.*[/#]|(?:dwc|dc|dcterms|gbif|ac):)(?=.)", re.IGNORECASE)
_LONGEST_NAME = 80


def known_tag(heading: str) -> str | None:
    """In any letter case, with spaces or underscores, with a prefix or as a URI."""
    key = _key_of(heading)
    return _TAGS.get(key) or _FORMER_TAGS.get(key)


def tags_for(headings: list[str]) -> list[str]:
    """A former name stays as it is where today's has a column too."""
    current = {_TAGS.get(_key_of(heading)) for heading in headings}
    tags = []
    for number, heading in enumerate(headings, start=1):
        tag = known_tag(heading)
        is_taken = tag in current and _key_of(heading) not in _TAGS
        tags.append(tag if tag and not is_taken else _own_tag(heading or f"column {number}"))
    return tags


def _without_prefix(heading: str) -> str:
    prefix = _PREFIX.match(heading := heading.strip()[:500])
    return heading[prefix.end() :] if prefix else heading


def _key_of(heading: str) -> str:
    return re.sub(r"[\W_]", "", _without_prefix(heading)).lower()


def _own_tag(heading: str) -> str:
    words = unicodedata.normalize("NFKC", _without_prefix(heading))[:_LONGEST_NAME]
    name = "_".join(re.findall(r"[\w-]+", words))
    return f"{{{OWN_TERMS}}}{name if name[:1].isalpha() else f'_{name}'}"
