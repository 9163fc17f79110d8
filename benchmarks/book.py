"""Build times, page weights and redraw times of the book: python benchmarks/book.py

Builds a copy in a temporary folder. The redraws need Chromium on PATH.
"""

import shutil
import statistics
import tempfile
import time
from pathlib import Path

from playwright.sync_api import sync_playwright

from mortlib.publishing.book import build_book, new_book

# From a slider's input event until the browser has laid out the new chart.
REDRAWS = """async () => {
    await MathJax.startup.promise;
    const times = [];
    for (const slider of document.querySelectorAll('.mortlib-explorer [type=range]')) {
        if (!slider.checkVisibility()) continue;
        for (let move = 1; move <= 10; move++) {
            await new Promise(requestAnimationFrame);
            const began = performance.now();
            slider.value = move % (Number(slider.max) + 1);
            slider.dispatchEvent(new Event('input', {bubbles: true}));
            await Promise.resolve();
            document.body.getBoundingClientRect();
            times.push(performance.now() - began);
        }
    }
    return times;
}"""


def timed_build(book):
    began = time.perf_counter()
    build_book(book, progress=False)
    return time.perf_counter() - began


def main(book):
    cold = timed_build(book)
    with open(book / "chapters/gompertz.md", "a", encoding="utf-8") as chapter:
        chapter.write("\n```{code-cell} ipython3\n1 + 1\n```\n")
    edited, unchanged = timed_build(book), timed_build(book)
    site = book / "_build/html"
    size = sum(file.stat().st_size for file in site.rglob("*") if file.is_file())
    print(f"Cold build         {cold:6.1f} s")
    print(f"One chapter edited {edited:6.1f} s  ({edited / cold:.0%} of cold)")
    print(f"Nothing edited     {unchanged:6.1f} s  ({unchanged / cold:.0%} of cold)")
    print(f"Whole site         {size / 1e6:6.1f} MB\n")

    print(f"{'Page':24}{'kB':>6}{'median redraw, ms':>20}{'slowest':>9}")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(offline=True)
        for file in sorted(site.glob("chapters/*.html")):
            page.goto(file.as_uri())
            times = page.evaluate(REDRAWS)
            redraw = f"{statistics.median(times):20.0f}{max(times):9.0f}" if times else ""
            print(f"{file.stem:24}{file.stat().st_size / 1e3:6.0f}{redraw}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(new_book(Path(folder, "book")))
