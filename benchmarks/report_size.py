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
_BROWSER_START_MS = 3000


def seconds_to_open(page_file: Path, tab: str, ready: str) -> str:
    """By the clock, and in CPU time of all the browser's processes, which load affects less."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=BROWSER)
        page, session = browser.new_page(offline=True), browser.new_browser_cdp_session()

        def cpu_seconds() -> float:
            processes = session.send("SystemInfo.getProcessInfo")["processInfo"]
            return sum(each["cpuTime"] for each in processes)

        page.wait_for_timeout(_BROWSER_START_MS)
        cpu, start = cpu_seconds(), time.perf_counter()
        page.goto(f"{page_file.resolve().as_uri()}#{tab}")
        page.wait_for_selector(ready)
        return f"{time.perf_counter() - start:.1f} ({cpu_seconds() - cpu:.1f})"


def main(folder: Path) -> None:
    print("| cases | MB | CPU s to write | s to open (CPU) | s to open on the timeline (CPU) |")
    print("|--:|--:|--:|--:|--:|")
    for cases in (2, 100):
        sizes = [558.0 + 20 * step for step in range(cases - 1)]
        results = modern_study(folder / str(cases), _FIRST, _LAST, sizes, steps=12)
        start = time.process_time()
        page = write_report(results)
        written, megabytes = time.process_time() - start, page.stat().st_size / 1e6
        opened = seconds_to_open(page, "summary", "[aria-current]")
        drawn = seconds_to_open(page, "timeline", "#readout:not(:empty)")
        print(f"| {cases} | {megabytes:.1f} | {written:.0f} | {opened} | {drawn} |")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
