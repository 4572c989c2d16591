from uuid import uuid4

import pytest
from playwright.sync_api import expect

from tests.support.annotating import Researcher
from tests.support.browsing import check_page, follow, press
from tests.support.shared_data import SHARED, needs_shared_data
from tests.support.timed import Elan, eaf, wav

RECORD_A_VIDEO = """async () => {
  const canvas = document.createElement("canvas"), context = canvas.getContext("2d");
  const recorder = new MediaRecorder(canvas.captureStream(), { mimeType: "video/webm" });
  const done = new Promise((resolve) => (recorder.ondataavailable = ({ data }) => resolve(data)));
  recorder.start();
  for (let frame = 0; frame < 20; frame++) {
    context.fillRect(frame * 10, 0, 5, 150);
    await new Promise((resolve) => setTimeout(resolve, 60));
  }
  recorder.stop();
  return [...new Uint8Array(await (await done).arrayBuffer())];
}"""


def upload(tab, **files):
    tab.goto("annotator")
    for field, (name, content) in files.items():
        file = {"name": name, "mimeType": "application/octet-stream", "buffer": content}
        tab.set_input_files(f"[name={field}]", file)
    press(tab, "Upload it")
    tab.wait_for_url("**/cached/*")


def segment(tab, text):
    return tab.locator(f'.segment[title="{text}"]')


def comment(tab, text):
    tab.get_by_label("Comment", exact=True).fill(text)
    press(tab, "Add the comment")
    expect(tab.locator("article", has_text=text)).to_be_visible()


def played_at(tab):
    return round(tab.evaluate("document.getElementById('player').currentTime"), 2)


@pytest.fixture
def elan(site):
    """Ada's, with a file of its own."""
    token = site.bearer("ada")

    def send(method, path, body, headers):
        path = path if path.startswith("/") else f"api/{path}"
        return site.send(method, path, iter([body.encode()]) if body else None, headers | token)

    return Elan(send, f"urn:nl-mpi-tools-elan-eaf:{uuid4()}")


def test_comments_go_each_way_between_the_viewer_and_elan(visit, elan):
    ada = visit("ada")
    ada.clock.install()
    upload(ada, file=("owls.eaf", eaf(elan.urn, origin=500)), recording=("owls.wav", wav()))
    segment(ada, "jagen").click()
    comment(ada, "Is this a verb?")
    assert elan.poll()["Is this a verb?"]["place"] == "t=2.000/3.000;tier=Words"

    ada.get_by_text("Answer").click()
    ada.get_by_label("Your answer").fill("Half written")
    href = elan.post("From ELAN", "t=5.000/6.000;tier=Speech")
    ada.clock.fast_forward(10_000)
    card = ada.locator("article", has_text="From ELAN")
    card.locator(".note").click()
    assert played_at(ada) == 5.5  # The transcription starts half a second into the recording.
    expect(ada.get_by_label("Your answer").first).to_have_value("Half written")
    under, above = (
        ada.locator(".mark.under").last.bounding_box(),
        segment(ada, "<b>Müde</b> Eulen").bounding_box(),
    )
    assert abs(under["y"] - above["y"] - above["height"]) < 5
    check_page(ada)

    card.get_by_text("Answer").click()
    card.get_by_label("Your answer").fill("Agreed")
    card.get_by_role("button", name="Send").click()
    expect(card.locator(".reply")).to_contain_text("Agreed")
    assert elan.poll()["Agreed"]["place"] == "t=5.000/6.000;tier=Speech"
    card.get_by_role("link", name="Edit").first.click()
    ada.get_by_label("Note", exact=True).fill("Edited on the web")
    press(ada, "Save changes")
    assert elan.poll()["Edited on the web"]["href"] == href
    follow(ada, "Show it in the transcription")
    expect(ada.locator("[aria-current=true]")).to_contain_text("Edited on the web")


def test_a_span_a_tier_and_a_segment_are_chosen_by_mouse_keys_and_address(visit, elan):
    ada = visit("ada")
    upload(ada, file=("owls.eaf", eaf(elan.urn)))
    expect(segment(ada, "spät")).to_be_visible()
    first, last = (segment(ada, text).bounding_box() for text in ("Eulen", "spät"))
    ada.mouse.move(first["x"] + first["width"] / 2, first["y"] + 5)
    ada.mouse.down()
    ada.mouse.move(last["x"] + last["width"] / 2, last["y"] + 5, steps=3)
    ada.mouse.up()
    comment(ada, "Dragged")
    times, tier = elan.poll()["Dragged"]["place"].removeprefix("t=").split(";")
    assert list(map(float, times.split("/"))) == pytest.approx([1.5, 3.5], abs=0.03)
    assert tier == "tier=Words"

    press(ada, "Speech")
    comment(ada, "All of it")
    assert elan.poll()["All of it"]["place"] == "t=0.000/7.000;tier=Speech"

    ada.goto(f"{ada.url}#anno=a1")
    expect(ada.locator("#selected")).to_contain_text("Eulen jagen spät")
    for key in ("ArrowDown", "ArrowRight", "ArrowRight", "Enter"):
        ada.get_by_role("application").press(key)
    expect(ada.locator("#selected")).to_have_text("≈0:03.000 – 0:04.000, Words spät")
    expect(ada.get_by_label("Comment", exact=True)).to_be_focused()

    ada.get_by_label("To", exact=True).fill("1")
    ada.get_by_label("Comment", exact=True).fill("Backwards")
    press(ada, "Add the comment")
    expect(ada.locator("#comment [role=alert]")).to_have_text("The end lies before the start.")
    expect(ada.get_by_label("Comment", exact=True)).to_have_value("Backwards")


def held_request(tab, route, send):
    held = []
    tab.route(f"**/{route}", lambda request: held.append(request), times=1)
    send()
    return Researcher(tab).until(lambda: held)[0]


def test_what_is_typed_during_a_send_stays_in_the_form(visit, elan):
    ada = visit("ada")
    upload(ada, file=("owls.eaf", eaf(elan.urn)))
    text = ada.get_by_label("Comment", exact=True)
    text.fill("First.")
    request = held_request(ada, "comment", lambda: press(ada, "Add the comment"))
    segment(ada, "jagen").click()
    text.fill("First. Second.")
    request.continue_()
    expect(ada.locator("article .note")).to_have_text("First.")
    expect(text).to_have_value("Second.")
    expect(ada.get_by_label("From")).to_have_value("0:02.000")

    ada.get_by_text("Answer").click()
    answer = ada.get_by_label("Your answer")
    answer.fill("Yes")
    request = held_request(ada, "answer", lambda: press(ada, "Send"))
    answer.fill("On second thoughts")
    request.continue_()
    expect(ada.locator(".reply .note")).to_have_text("Yes")
    expect(answer).to_be_visible()
    expect(answer).to_have_value("On second thoughts")

    for retyped in (["", "No verb"], ["Not a verb"]):
        text.fill("No")
        request = held_request(ada, "comment", lambda: press(ada, "Add the comment"))
        for value in retyped:
            text.fill(value)
        request.continue_()
        expect(ada.locator("#comment")).not_to_have_attribute("aria-busy", "true")
        expect(text).to_have_value(retyped[-1])


def test_after_a_lost_answer_a_comment_is_stored_once_and_as_it_is_shown(visit, elan):
    ada = visit("ada")
    upload(ada, file=("owls.eaf", eaf(elan.urn)))
    segment(ada, "jagen").click()

    def send_twice(route, field, button, text):
        ada.get_by_label(field, exact=True).fill("Misspelt")
        request = held_request(ada, route, lambda: press(ada, button))
        assert request.fetch().ok
        request.abort()
        expect(ada.get_by_text("may have been saved")).to_be_visible()
        expect(ada.get_by_label("Who can read it")).to_be_enabled(enabled=route == "answer")
        segment(ada, "spät").click()
        ada.get_by_label(field, exact=True).fill(text)
        press(ada, button)
        expect(ada.locator("article .note").last).to_have_text(text)

    send_twice("comment", "Comment", "Add the comment", "A verb?")
    ada.get_by_text("Answer").click()
    send_twice("answer", "Your answer", "Send", "It is")
    places = {text: comment["place"] for text, comment in elan.poll().items()}
    assert places == dict.fromkeys(["A verb?", "It is"], "t=2.000/3.000;tier=Words")
    comment(ada, "The next one")
    assert len(elan.poll()) == 3

    text = ada.get_by_label("Comment", exact=True)
    for first, second in (("Arrived", "Its successor"), ("Went astray", "Its heir")):
        text.fill(first)
        request = held_request(ada, "comment", lambda: press(ada, "Add the comment"))
        if first == "Arrived":
            assert request.fetch().ok
        text.fill(second)
        request.abort()
        expect(ada.locator("#comment [role=alert]")).to_contain_text(f"stored once: “{first}”")
        comment(ada, second)
        expect(ada.locator("article", has_text=first)).to_have_count(1)
    assert len(elan.poll()) == 7


@needs_shared_data
def test_a_large_file_is_searched_and_zoomed_with_little_of_it_in_the_page(visit):
    ada = visit("ada", viewport={"width": 360, "height": 800}, color_scheme="dark")
    content = (SHARED / "eaf" / "pympi-sample-2.8.eaf").read_bytes()
    upload(ada, file=("sample.eaf", content))
    ada.get_by_role("searchbox").fill("BROWN")
    press(ada, "Previous match")
    count = sum(b"brown" in line.lower() for line in content.splitlines() if b"N_VALUE>" in line)
    expect(ada.locator("output")).to_have_text(f"{count} of {count}")
    expect(ada.locator(".segment.found").last).to_be_in_viewport()
    check_page(ada)
    press(ada, "Show all")
    expect(ada.locator(".crowd").first).to_be_visible()
    assert ada.locator(".axis span").count() < 2000
    assert ada.evaluate("tracks.scrollWidth <= tracks.clientWidth")


def test_without_scripts_it_is_a_table_that_takes_comments(visit, elan):
    ada = visit("ada", java_script_enabled=False)
    upload(ada, file=("owls.eaf", eaf(elan.urn)))
    ada.get_by_role("row", name="Müde").get_by_role("link").click()
    comment(ada, "No script")
    assert elan.poll()["No script"]["place"] == "t=5.000/7.000;tier=Speech"
    expect(ada.get_by_role("row", name="Müde").get_by_role("link")).to_be_focused()
    with_scripts = visit("ada", viewport={"width": 360, "height": 800})
    with_scripts.goto(ada.url)
    expect(with_scripts.get_by_role("row")).to_have_count(8)
    check_page(with_scripts)


def test_a_recording_alone_plays_a_span_and_seeks_to_a_comment(visit):
    ada = visit("ada")
    upload(ada, file=("dusk", wav(9)))
    ada.get_by_label("From").fill("6")
    ada.get_by_label("To", exact=True).fill("6.3")
    comment(ada, "An owl calls")
    press(ada, "Play the selection")
    ada.wait_for_function("() => player.paused && player.currentTime > 6.29")
    assert played_at(ada) < 9
    ada.get_by_label("From").fill("5.9")
    comment(ada, "It overlaps")
    ada.reload()
    for text, time in (("An owl calls", 6), ("It overlaps", 5.9)):
        ada.get_by_title(text).click()
        assert played_at(ada) == time
    check_page(ada)


def test_a_video_plays_and_what_cannot_is_offered_for_download(visit):
    ada = visit("ada")
    upload(ada, file=("owl.webm", bytes(ada.evaluate(RECORD_A_VIDEO))))
    expect(ada.locator(".tick").nth(2)).to_be_visible()  # Its length is known before it has played.
    ada.get_by_role("application").press(" ")
    ada.wait_for_function("() => player.videoWidth === 300 && player.currentTime > 0")
    upload(ada, file=("owl.mpg", b"\0\0\1\xba" + bytes(500)))
    expect(ada.get_by_text("cannot play the recording")).to_be_visible()
