import io
from html import escape
from urllib.parse import urlencode

from playwright.sync_api import expect
from pypdf import PdfReader

from tests.support.browsing import check_page, follow, press
from tests.support.documents import png
from tests.support.records import ABCD, BIOCASE, provider, unit
from tests.support.server import PASSWORD
from tests.support.static_site import serving_site


def test_from_a_portals_link_through_publishing_and_curating_to_the_label(site, visit):
    root = visit("root")
    root.goto("admin/records/curatorrole/add/")
    root.locator(".select2-selection").click()
    root.get_by_role("option", name="Ben (ben@example.org)").click()
    root.get_by_label("Institution").fill("MADE")
    press(root, "Save")

    ada = visit(viewport={"width": 360, "height": 800})
    with serving_site() as portal:
        parameters = {"providerURL": f"{portal.url}/wrapper?dsa=Herbar&", "protocolURI": BIOCASE}
        parameters |= {
            "formatURI": ABCD,
            "institution": "MADE",
            "source": "Herbar",
            "unitID": "B 1/ä",
        }
        portal["/wrapper"] = provider({"B 1/ä": unit("B 1/ä")})
        link = escape(f"{site.url}/AnnoSys?{urlencode(parameters)}")
        portal["/"] = ("text/html", f'<a href="{link}">Annotate</a>')
        ada.goto(portal.url)
        follow(ada, "Annotate")
        ada.get_by_label("Login").fill("ada")
        ada.get_by_label("Password").fill(PASSWORD)
        press(ada, "Sign in")
        ada.get_by_role("group", name="Determined, revised").get_by_label("Value").select_option(
            "rev."
        )
    ada.get_by_role("group", name="Scientific name").get_by_label("Value").fill("Bellis annua L.")
    check_page(ada)
    press(ada, "Save as a draft")
    press(ada, "Publish it")
    expect(ada.get_by_text("frozen")).to_be_visible()

    ben = visit("ben", viewport={"width": 360, "height": 800}, color_scheme="dark")
    for name in ("Records", "Curation", "Determination: B 1/ä"):
        follow(ben, name)
        ben.wait_for_load_state()
        check_page(ben)
    expect(ben.locator(".sides").last).to_contain_text("Bellis perennis L.")
    for choice in ben.get_by_label("Decision").all():
        choice.select_option("accepted")
    press(ben, "Publish the decision")
    expect(ben.locator(".badge.accepted")).to_have_count(2)
    check_page(ben)

    label = ben.request.get(
        site.origin + ben.get_by_role("link", name="Print the label").get_attribute("href")
    )
    assert (
        "Bellis annua L.\nrev. Ada" in PdfReader(io.BytesIO(label.body())).pages[0].extract_text()
    )
    follow(ben, "Bellis perennis L.")
    ben.wait_for_load_state()
    check_page(ben)


def test_a_sheet_is_enlarged_and_stays_in_view_in_the_editor(site, visit):
    ada = visit("ada", viewport={"width": 1280, "height": 800})
    with serving_site() as collection:
        collection["/sheet.png"] = ("image/png", png(1000, 1500))
        table = f"catalogNumber,scientificName,associatedMedia\n9,Poa L.,{collection.url}/sheet.png"
        ada.goto("records/upload")
        file = {"name": "loan.csv", "mimeType": "text/csv", "buffer": table.encode()}
        ada.locator("input[type=file]").set_input_files(file)
        press(ada, "Upload")
        follow(ada, "Poa L.")
        image = ada.locator("figure img")
        expect(image).to_have_js_property("naturalWidth", 1000)
    check_page(ada)
    fitted = image.bounding_box()["width"]
    ada.get_by_role("button", name="Zoom in").click()
    assert image.bounding_box()["width"] > 1.5 * fitted
    ada.get_by_role("button", name="Fit").click()
    assert image.bounding_box()["width"] == fitted
    ada.locator(".facts div", has_text="Locality").get_by_role("link").click()
    expect(ada.get_by_role("group", name="Locality").get_by_label("Value")).to_be_focused()
    expect(image).to_be_in_viewport()
    check_page(ada)
