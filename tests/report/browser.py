"""Pages opened in a real browser that has no network."""

import shutil
from contextlib import contextmanager

BROWSER = next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)
DESKTOP = {"viewport": {"width": 1280, "height": 800}}
PHONE = {"viewport": {"width": 360, "height": 740}, "has_touch": True, "is_mobile": True}


@contextmanager
def opened(browser, file, device=DESKTOP, tab=""):
    """Fails if the page logs anything, throws, opens a dialog or asks for another file."""
    address, trouble = file.resolve().as_uri(), []
    page = browser.new_page(offline=True, **device)
    page.on("console", lambda message: trouble.append(message.text))
    page.on("pageerror", trouble.append)
    page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda asked: asked.url.startswith(address) or trouble.append(asked.url))
    try:
        page.goto(f"{address}#{tab}" if tab else address)
        yield page
    finally:
        page.close()
    assert trouble == []
