"""Made-up specimen records, and a BioCASE provider that serves them."""

import io
import json
import zipfile
from urllib.parse import parse_qs, urlsplit
from xml.sax.saxutils import escape

from lxml import etree

from tests.support.documents import id_of

ABCD = "http://www.tdwg.org/schemas/abcd/2.06"
BIOCASE = "http://www.biocase.org/schemas/protocol/1.3"
RENAMING = {"selector": "PreferredFullScientificName", "value": "Bellis sylvestris Cirillo"}


def identification(name, preferred, family="Compositae"):
    return (
        "<Identification><Result><TaxonIdentified><HigherTaxa>"
        "<HigherTaxon><HigherTaxonName>Plantae</HigherTaxonName></HigherTaxon>"
        f"<HigherTaxon><HigherTaxonName>{family}</HigherTaxonName>"
        "<HigherTaxonRank>familia</HigherTaxonRank></HigherTaxon></HigherTaxa><ScientificName>"
        f"<FullScientificNameString>{name}</FullScientificNameString></ScientificName>"
        f"</TaxonIdentified></Result><PreferredFlag>{preferred}</PreferredFlag></Identification>"
    )


def unit(number="1", name="Bellis perennis L.", country="Nigeria", collection="Herbar", more=""):
    return (
        f"<Unit><SourceInstitutionID>MADE</SourceInstitutionID><SourceID>{collection}</SourceID>"
        f"<UnitID>{escape(number)}</UnitID><Identifications>"
        f"{identification('Aster prior', 'false')}{identification(name, 'true')}</Identifications>"
        "<Gathering><Agents><GatheringAgentsText>Jörg Sammler</GatheringAgentsText></Agents>"
        f"<Country><Name>{country}</Name></Country></Gathering>{more}</Unit>"
    )


def abcd(*units, title="Made-up herbarium"):
    metadata = f'<Description><Representation language="en"><Title>{title}</Title></Representation>'
    return (
        f'<DataSets xmlns="{ABCD}"><DataSet><Metadata>{metadata}</Description></Metadata>'
        f"<Units>{''.join(units)}</Units></DataSet></DataSets>"
    )


def biocase(content="", error=""):
    diagnostic = f'<diagnostic severity="ERROR">{error}</diagnostic>' if error else ""
    return (
        f'<response xmlns="{BIOCASE}"><header><type>search</type></header>'
        f'<content recordCount="99">{content}</content><diagnostics>'
        f'<diagnostic severity="INFO">Fine</diagnostic>{diagnostic}</diagnostics></response>'
    )


def darwin_core(number="7"):
    return (
        '<SimpleDarwinRecordSet xmlns="http://rs.tdwg.org/dwc/xsd/simpledarwincore/" '
        'xmlns:t="http://rs.tdwg.org/dwc/terms/"><SimpleDarwinRecord>'
        "<t:institutionCode>MADE</t:institutionCode><t:collectionCode>Birds</t:collectionCode>"
        f"<t:catalogNumber>{number}</t:catalogNumber><t:country>Niger</t:country>"
        "<t:scientificName>Tyto alba</t:scientificName><t:family>Tytonidae</t:family>"
        "</SimpleDarwinRecord></SimpleDarwinRecordSet>"
    )


def zipped(**members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


def provider(units):
    """Answers a search for a unit's id from a dict, which a test may change."""

    def answer(request):
        (query,) = parse_qs(urlsplit(request.path).query)["query"]
        search = etree.fromstring(query.encode())
        assert search.findtext("{*}search/{*}responseFormat") == ABCD
        wanted = search.xpath("string(//*[@path='/DataSets/DataSet/Units/Unit/UnitID'])")
        found = units.get(wanted)
        request.answer(200, biocase(abcd(found)) if found else biocase(error="No such column"))

    return answer


def send_json(caller, method, path, value=None):
    return caller.send(method, path, json.dumps(value), "application/json")


def bring(caller, content):
    """The URIs of the records."""
    reply = caller.post("records", content)
    assert reply.status == 200, reply
    return [record["uri"] for record in reply.json["records"]]


def proposing(caller, uris, *elements, motivation="Determination", publish=True):
    sent = {"records": uris, "motivation": motivation, "publish": publish}
    return send_json(
        caller, "POST", "record-annotations", sent | {"elements": elements or [RENAMING]}
    )


def propose(*args, **options):
    """The href of the annotation."""
    reply = proposing(*args, **options)
    assert reply.status == 200, reply
    return reply.json["href"]


def details(href):
    return f"record-annotations/{id_of(href)}"


def decide(caller, href, *decisions):
    sent = {"decisions": decisions or [{"decision": "accepted"}]}
    return send_json(caller, "POST", f"{details(href)}/curation", sent)
