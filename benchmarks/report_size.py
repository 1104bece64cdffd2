"""How large the report is, and how soon it opens, for a year at 15 minutes and for 100 cases.

    python -m benchmarks.report_size FOLDER

The ledgers are made up, with noise in every column and long bid curves, so they pack worse than
real ones. It needs Chromium, and FOLDER takes some hundred MB.
"""

import sys
import time
from datetime import date
from pathlib import Path

from playwright.sync_api import sync_playwright

from heatbid_client.report import write_report
from tests.report.browser import BROWSER
from tests.report.modern import modern_study

_FIRST, _LAST = date(2025, 1, 1), date(2025, 12, 31)


def seconds_to_open(page_file: Path) -> tuple[float, float]:
    """Until the page has loaded, and until a fresh load has drawn the whole timeline."""
    with sync_playwright() as playwright:
        browser, seconds = playwright.chromium.launch(executable_path=BROWSER), []
        for tab, drawn in (("", ".tabbed"), ("#timeline", "#readout:not(:empty)")):
            page = browser.new_page(offline=True)
            start = time.perf_counter()
            page.goto(page_file.resolve().as_uri() + tab)
            page.wait_for_selector(drawn)
            seconds.append(time.perf_counter() - start)
            page.close()
    return seconds[0], seconds[1]


def main(folder: Path) -> None:
    print("| cases | MB | CPU s to write | s to open | s to open on the timeline |")
    print("|--:|--:|--:|--:|--:|")
    for cases in (2, 100):
        sizes = [558.0 + 20 * step for step in range(cases - 1)]
        results = modern_study(folder / str(cases), _FIRST, _LAST, sizes, steps=12)
        start = time.process_time()
        page = write_report(results)
        written, megabytes = time.process_time() - start, page.stat().st_size / 1e6
        opened, drawn = seconds_to_open(page)
        print(f"| {cases} | {megabytes:.1f} | {written:.0f} | {opened:.1f} | {drawn:.1f} |")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
