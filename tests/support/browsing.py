from axe_playwright_python.sync_playwright import Axe


def press(tab, name):
    tab.get_by_role("button", name=name, exact=True).click()


def follow(tab, name):
    tab.get_by_role("link", name=name).first.click()


def check_page(tab):
    """It passes axe, and fits the screen. What a frame shows is not ours to judge."""
    results = Axe().run(tab, options={"preload": False, "iframes": False})
    assert results.violations_count == 0, f"{tab.url}\n{results.generate_report()}"
    assert tab.evaluate("document.documentElement.scrollWidth <= innerWidth"), tab.url
