"""The size of each plan's page, and the time until it can be used, beside the first page's.

python benchmarks/page.py small/plan.html large/plan.html
"""

import shutil
import statistics
import sys
import time
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright

FLAGS = ["--disable-gpu", "--disable-background-networking", "--disable-component-update"]


def opening_s(browser: Browser, path: Path) -> tuple[float, float]:
    """On the clock, and in the page's own process."""
    with browser.new_page(offline=True) as page:
        session = page.context.new_cdp_session(page)
        session.send("Performance.enable")
        start = time.perf_counter()
        page.goto(path.absolute().as_uri())
        page.wait_for_selector("body[data-ready]")
        elapsed_s = time.perf_counter() - start
        metrics = session.send("Performance.getMetrics")["metrics"]
    return elapsed_s, next(each["value"] for each in metrics if each["name"] == "ProcessTime")


def main(paths: list[Path]) -> None:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=FLAGS)
        first_s = None
        for path in paths:
            runs = [opening_s(browser, path) for _ in range(3)]
            clock_s, processor_s = map(statistics.median, zip(*runs, strict=True))
            first_s = first_s or clock_s
            print(
                f"{path}: {path.stat().st_size / 1e6:.2f} MB, {clock_s:.2f} s"
                f" ({clock_s / first_s:.1f} times the first), {processor_s:.2f} s of processor time"
            )


if __name__ == "__main__":
    main([Path(name) for name in sys.argv[1:]])
