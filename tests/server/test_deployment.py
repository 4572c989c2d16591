import re
from email import message_from_bytes, policy

import requests
from aiosmtpd.controller import Controller

from tests.support.server import Server, free_port, running_server


def test_the_deployment_check_is_clean_behind_https(tmp_path):
    server = Server(tmp_path, DWAN_BASE_URL="https://example.org/dwan")
    done = server.command("check", "--deploy", "--fail-level", "WARNING")
    assert (done.returncode, b"no issues" in done.stdout) == (0, True), done.stderr


def test_behind_https_cookies_are_secure_and_plain_http_is_redirected(tmp_path):
    with running_server(tmp_path, workers=1, DWAN_BASE_URL="https://example.org") as server:
        page = server.send("GET", "login", headers={"Host": "example.org"})
        assert (
            "Secure" in page.headers["Set-Cookie"],
            "Strict-Transport-Security" in page.headers,
        ) == (True, True)
        plain = server.send(
            "GET", "login", headers={"Host": "example.org", "X-Forwarded-Proto": "http"}
        )
        assert plain.headers["Location"] == "https://example.org/login"
        assert server.send("GET", "login", headers={"Host": "other.example"}).status == 400


class Inbox(list):
    async def handle_DATA(self, server, session, envelope):
        self.append(message_from_bytes(envelope.content, policy=policy.default))
        return "250 OK"


def test_a_reset_link_arrives_by_smtp_and_leads_to_the_base_url(tmp_path):
    inbox = Inbox()
    smtp = Controller(inbox, hostname="127.0.0.1", port=free_port())
    smtp.start()
    mail = {
        "DWAN_EMAIL_URL": f"smtp://127.0.0.1:{smtp.port}",
        "DWAN_EMAIL_FROM": "dwan@example.org",
    }
    try:
        with running_server(tmp_path, "ada", base_path="/dwan", workers=1, **mail) as server:
            browser, url = requests.Session(), f"{server.url}/password/reset"
            token = browser.get(url).cookies["csrftoken"]
            browser.post(url, {"email": "ada@example.org", "csrfmiddlewaretoken": token})
            link = re.search(rf"{server.url}/\S+", inbox[0].get_content())[0]
            assert "Set the password" in browser.get(link).text
    finally:
        smtp.stop()


def test_the_demo_loads_once_and_leaves_the_administrators_link_open(tmp_path):
    with running_server(tmp_path, workers=1) as server:
        password = server.command("demo").stdout.decode().split()[-1]
        assert b"already" in server.command("demo").stdout
        listed = requests.get(f"{server.url}/api/annotations", auth=("demo-author", password))
        assert listed.text.count("<annotationInfo ") == 7
        assert requests.get(re.search(r"http://\S+/setup/\S+", server.log.read_text())[0]).ok
