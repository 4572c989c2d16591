import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

from tests.support.server import PASSWORD, running_server

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
# Replaces Playwright's own list, which turns off the partitioned storage that users' browsers have.
QUIET += ["--disable-features=HttpsUpgrades,MediaRouter,OptimizationHints,PaintHolding,Translate"]


@pytest.fixture(scope="module")
def chromium():
    names = ("chromium", "chromium-browser", "google-chrome")
    path = os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, names)), None)
    if path is None:
        assert not os.environ.get("CI"), "CI must have a browser"
        pytest.skip("no Chromium on PATH; install one, or name it in CHROMIUM")
    with sync_playwright() as playwright:
        yield playwright.chromium, path


@pytest.fixture(scope="module")
def browser(chromium):
    launcher, path = chromium
    return launcher.launch(executable_path=path, args=QUIET)


@pytest.fixture(scope="module")
def site(browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    options = {"base_path": "/dwan", "workers": 1, "DWAN_FETCH_ALLOW": "127.0.0.1"}
    with running_server(folder, "ada", "ben", "root", **options) as server:
        server.command("demo")
        yield server


@pytest.fixture
def visit(browser, site):
    """Opens a tab, signed in if a login is given. A policy violation or script error fails."""
    contexts, problems = [], []

    def open_tab(login=None, **options):
        contexts.append(browser.new_context(base_url=f"{site.url}/", **options))
        tab = contexts[-1].new_page()
        tab.set_default_timeout(20_000)
        tab.on("pageerror", lambda error: problems.append(error))
        tab.on(
            "console", lambda line: "Security Policy" in line.text and problems.append(line.text)
        )
        tab.goto("login")
        if login:
            tab.get_by_label("Login").fill(login)
            tab.get_by_label("Password").fill(PASSWORD)
            tab.get_by_role("button", name="Sign in").click()
            tab.wait_for_url(f"{site.url}/")
        return tab

    yield open_tab
    for context in contexts:
        context.close()
    assert problems == []
