"""Made-up Darwin Core Archives, and reading back the records that were made of a file."""

from lxml import etree

from tests.support.records import zipped

DWC = "http://rs.tdwg.org/dwc/terms/"
TABS = r'fieldsTerminatedBy="\t" fieldsEnclosedBy="" ignoreHeaderLines="1"'
EML = (
    "<eml><dataset><title>Made-up herbarium</title><contact>"
    "<electronicMailAddress>keeper@example.org</electronicMailAddress></contact></dataset></eml>"
)


def described(role, kind, file, *terms, layout=TABS, more=""):
    """The first column is the id, and the terms follow."""
    key = "id" if role == "core" else "coreid"
    uris = (term if "/" in term else DWC + term for term in terms)
    fields = "".join(f'<field index="{at}" term="{uri}"/>' for at, uri in enumerate(uris, start=1))
    return (
        f'<{role} rowType="{kind if "/" in kind else DWC + kind}" {layout}>'
        f'<files><location>{file}</location></files><{key} index="0"/>{fields}{more}</{role}>'
    )


def tabbed(*rows):
    return "".join(f"{row}\n" for row in ["heading", *map("\t".join, rows)])


def archive(*tables, folder="", **files):
    meta = '<archive xmlns="http://rs.tdwg.org/dwc/text/" metadata="eml.xml">{}</archive>'
    members = {"meta.xml": meta.format("".join(tables)), "eml.xml": EML} | files
    return zipped(**{folder + name: content for name, content in members.items()})


def terms_of(caller, record):
    """Without its extensions."""
    row = etree.fromstring(caller.get(record["uri"]).content).find("{*}SimpleDarwinRecord")
    return {etree.QName(term).localname: term.text for term in row if not len(term)}


def brought(caller, content):
    """The terms of each record, and the problems."""
    reply = caller.post("records", content)
    assert reply.status == 200, reply
    return [terms_of(caller, each) for each in reply.json["records"]], reply.json["problems"]
