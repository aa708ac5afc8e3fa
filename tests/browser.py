import os
import shutil

import pytest

CHROMIUM = (
    shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
)


@pytest.fixture(scope="module")
def browse():
    """Opens a page in headless Chromium, and fails on a stray script or any fetch."""
    if CHROMIUM is None:
        pytest.skip("needs Chromium")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        flags = ["--disable-gpu", "--disable-background-networking"]
        # Chromium never starts if AddressSanitizer is preloaded.
        env = {name: value for name, value in os.environ.items() if name != "LD_PRELOAD"}
        browser = playwright.chromium.launch(
            executable_path=CHROMIUM, args=flags, env=env, chromium_sandbox=os.geteuid() != 0
        )

        def opened(path, scripts=0, width=1100, height=800):
            page, events = browser.new_page(viewport={"width": width, "height": height}), []
            page.on(
                "request",
                lambda request: (
                    request.url.startswith(("file:", "data:")) or events.append(request.url)
                ),
            )
            page.on("console", lambda message: events.append(message.text))
            page.on("pageerror", lambda error: events.append(str(error)))
            page.goto(path.as_uri())
            assert (events, page.locator("script").count()) == ([], scripts)
            assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
            return page

        yield opened
        browser.close()
