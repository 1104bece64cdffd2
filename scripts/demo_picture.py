"""Saves the first screen of the demo's report as the README's picture. Run `make demo` first.

python scripts/demo_picture.py [REPORT.html]
"""

import io
import shutil
import sys
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

ROOT = Path(__file__).resolve().parents[1]
PICTURE = ROOT / "docs" / "images" / "demo.png"
_WIDTH, _HEIGHT, _SCALE = 1280, 1000, 1.5
_COLOURS = 192
# The picture ends below the last warning or the chart, so that it cuts no line in half.
_BOTTOM = "parts => Math.max(...parts.map(part => part.getBoundingClientRect().bottom))"


def main(report: Path) -> None:
    if not report.is_file():
        sys.exit(f"{report} is not there; run `make demo` first")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(
            viewport={"width": _WIDTH, "height": _HEIGHT}, device_scale_factor=_SCALE, offline=True
        )
        page.goto(report.resolve().as_uri())
        bottom = page.eval_on_selector_all("#summary .warning, #summary .bridge", _BOTTOM)
        png = page.screenshot(clip={"x": 0, "y": 0, "width": _WIDTH, "height": bottom + 8})
    screen = Image.open(io.BytesIO(png)).convert("RGB")
    screen.quantize(_COLOURS, Image.Quantize.MAXCOVERAGE).save(PICTURE, optimize=True)
    print(PICTURE)


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else ROOT / "demo" / "results" / "report.html")
