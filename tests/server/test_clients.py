"""The whole conversations of ELAN and Wired-Marker, over a socket and under a base path."""

from urllib.parse import quote, urlencode, urljoin, urlsplit

from tests.support.documents import XMLNS, body_xml, metadata_xml, xml_body
from tests.support.server import PASSWORD

FORM = {"Content-Type": "application/x-www-form-urlencoded; charset=UTF-8"}
XML = {"Content-Type": "application/xml"}


class Client:
    """Keeps cookies as ELAN does, and follows no redirect."""

    def __init__(self, server, headers):
        self.server, self.headers, self.cookies = server, headers, {}

    def send(self, method, path, body=None, headers=None, expect=200):
        cookie = {"Cookie": "; ".join(map("=".join, self.cookies.items()))}
        reply = self.server.send(method, path, body, self.headers | cookie | (headers or {}))
        for header in reply.headers.get_all("Set-Cookie", []):
            name, _, value = header.partition(";")[0].partition("=")
            if "expires" not in header.lower():
                self.cookies[name] = value
        assert reply.status == expect, reply
        return reply

    def sign_in(self, login):
        form = self.send("GET", "api/authentication/login", expect=302).headers["Location"]
        self.send("GET", form)
        fields = urlencode({"username": login, "password": PASSWORD, "submit": "submit"})
        check = urlsplit(urljoin(form, "j_spring_security_check")).path
        assert self.send("POST", check, fields, FORM, 302).headers["Location"] == "/dwan/api"
        return self.send("GET", "api/authentication/principal").value("principal/@href")


def chunked(document):
    data = f'<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n{document}'.encode()
    return (data[start : start + 301] for start in range(0, len(data), 301))


URN = "urn:nl-mpi-tools-elan-eaf:11111111-2222-3333-4444-555555555555"


def coltime(message, annotation="__TEMP_ANNOTATION_REF__", target="__TEMP_TARGET_REF__"):
    return xml_body(
        f'<ColTime xmlns="http://mpi.nl/tools/coltime" URL="{annotation}">'
        f'<AnnotationFile URL="{target}" type="EAF">{URN}#t=1.5/2.5;tier=Gloss%20é</AnnotationFile>'
        f"<Message>{message}</Message></ColTime>",
        "text/xml",
    )


def elan_comment(me, message, target="__TEMP_TARGET_REF__"):
    return chunked(f"""
        <annotation {XMLNS} href="__TEMP_ANNOTATION_REF__" xml:id="__TEMP_ANNOTATION_REF__">
          <ownerHref>{me}</ownerHref><headline>{message}</headline>
          <lastModified>2020-01-01T00:00:00.000Z</lastModified>
          <body>{coltime(message, target=target)}</body>
          <targets><targetInfo href="{target}"><link>{URN}</link><version/></targetInfo></targets>
          <permissions public="read"><permission principalHref="{me}" level="write"/></permissions>
        </annotation>""")


def test_elans_conversation(server):
    elan, colleague = (Client(server, {"User-Agent": "Apache-HttpClient/4.5.14"}) for _ in range(2))
    me, them = elan.sign_in("ada"), colleague.sign_in("ben")
    poll = f"api/annotations?access=read&link={quote(URN)}&matchMode=exact"
    assert elan.send("GET", poll).all("annotationInfo") == []

    created = elan.send("POST", "api/annotations", elan_comment(me, "Tone 声調"), XML)
    first, target = created.value("annotation/@href"), created.value("targetInfo/@href")
    assert first.startswith("/dwan/api/annotations/")
    assert created.values("@URL") == [first, target]
    again = elan.send("POST", "api/annotations", elan_comment(me, "Pause", target), XML)
    second = again.value("annotation/@href")
    assert again.value("targetInfo/@href") == target

    listed = colleague.send("GET", poll)
    assert listed.values("annotationInfo/@href") == [first, second]
    seen = colleague.send("GET", first)
    assert seen.value("lastModified") == listed.values("lastModified")[0]
    assert seen.rows == {me: "write", them: "read"}

    elan.send("PUT", f"{first}/body", chunked(body_xml(coltime("Révisé", first, target))), XML)
    latin = {"Content-Type": "text/plain; charset=ISO-8859-1"}
    elan.send("PUT", f"{first}/headline", "Révisé".encode("latin-1"), latin)
    edited = colleague.send("GET", first)
    assert (edited.value("headline"), ">Révisé</Message>" in edited.text) == ("Révisé", True)
    assert edited.value("lastModified") > seen.value("lastModified")
    colleague.send("PUT", f"{first}/body", chunked(body_xml(coltime("No"))), XML, expect=403)

    elan.send("DELETE", second)
    assert elan.send("GET", poll).values("annotationInfo/@href") == [first]
    elan.send("PUT", f"{second}/body", chunked(body_xml(coltime("Gone"))), XML, expect=404)
    reposted = elan.send("POST", "api/annotations", elan_comment(me, "Gone", target), XML)
    for href in (reposted.value("annotation/@href"), first):
        assert elan.send("DELETE", href).text.startswith("1")
    assert elan.send("GET", poll).all("annotationInfo") == []


def test_wired_markers_conversation(server):
    marker = Client(server, XML | {"Accept": "application/xml, text/xml, */*; q=0.01"})
    refused = marker.send("GET", "api/authentication/principal", expect=401)
    assert "Basic" not in refused.headers["WWW-Authenticate"]
    me = marker.sign_in("ada")
    assert "Ada" in marker.send("GET", "api", headers={"Accept": "text/html"}).text

    page, made_up = (
        "http://example.org/M%C3%BCnster?a=1&b=2",
        "abc00000-0000-0000-2020-010100000000",
    )
    pointer = """xpointer(start-point(string-range(//div[@id="a"]/p[1]/text()[1],'',0)))"""
    document = f"""<?xml version="1.0" encoding="UTF-8"?>
        <annotation {XMLNS} xmlns:xhtml="http://www.w3.org/1999/xhtml" xml:id="{made_up}"
            href="/dwan/api/annotations/{made_up}">
          <ownerHref>/dwan/api/principals/{made_up}</ownerHref><headline>Dom</headline>
          <lastModified>2020-01-01T00:00:00.000Z</lastModified>
          <body>{xml_body('<xhtml:span title="Dom" style="color:red">Note</xhtml:span>')}</body>
          <targets><targetInfo href="/dwan/api/targets/{made_up}">
            <link>{page}#{pointer}</link><version>2020-01-01T00:00:00.000Z</version>
          </targetInfo></targets><permissions public="read"/>
        </annotation>"""
    created = marker.send("POST", "api/annotations?store=true", document)
    annotation, target = created.value("annotation/@href"), created.value("action/object")
    fetched = marker.send("GET", annotation)
    assert "<xhtml:span " in fetched.text
    assert fetched.value("link") == f"{page}#{pointer}"

    html = '<meta charset="latin1"><div id="a"><p>Münster</p></div>\n'
    upload = (
        f"-----7\nContent-Type:application/xml\n\n{metadata_xml()}\n\n"
        f"-----7\nContent-Type:text/html\n\n{html}\n-----7--"
    )
    fragment = quote(pointer, safe="()'").replace("%", "--")
    multipart = {"Content-Type": "multipart/mixed; boundary=---7", "Accept": "*/*"}
    marker.send("POST", f"{target}/fragment/{fragment}/cached", upload, multipart)
    assert annotation in marker.send("GET", "api/annotations").values("annotationInfo/@href")
    on_page = marker.send("GET", f"api/annotations?link={page}")
    assert on_page.value("annotationInfo/@href") == annotation

    ben = marker.send("GET", "api/principals/info?email=ben%40example.org").value("principal/@href")
    assert marker.send("GET", me).value("eMail") == "ada@example.org"
    rows = "".join(f'<permission principalHref="{who}" level="all"/>' for who in (me, ben))
    edited = fetched.text.partition("\n")[2].replace(">Note<", ">Edited<")
    edited = edited.replace('public="read"/>', f'public="write">{rows}</permissions>')
    saved = marker.send("PUT", annotation, edited)
    assert (saved.rows, saved.actions) == ({me: "all", ben: "all"}, [])

    copies = marker.send("GET", target)
    assert copies.value("fragmentString") == pointer
    copy = marker.send(
        "GET", f"{copies.value('cached/@href')}/stream", None, {"Accept": "text/html"}
    )
    assert (copy.text, copy.headers["Content-Type"]) == (html, "text/html; charset=utf-8")

    marker.send("DELETE", annotation)
    marker.send("GET", "api/annotations/undefined", expect=404)
    marker.send("GET", "api/authentication/logout")
    marker.send("GET", "api/authentication/principal", expect=401)
