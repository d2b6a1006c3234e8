"""How long the report of a large result takes to write and to open in Chromium.

usage: report_opening.py LARGE.h5 SMALL.h5

The small result is the baseline: its time is that of the browser and the plotting library alone.
"""

import sys
import tempfile
import time
from pathlib import Path

SOURCE = Path(__file__).resolve().parents[2]
sys.path[:0] = [str(SOURCE / "postprocess"), str(SOURCE / "tests" / "postprocess")]

import oscmap  # noqa: E402
from browser import Browser  # noqa: E402


def seconds(action):
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def measure(path, page):
    with oscmap.open(path) as result, page.open("w", encoding="utf-8") as stream:
        points = result["regime"].size
        writing = seconds(lambda: oscmap.write_report(result, stream))
    browser = Browser()
    try:
        opening = seconds(lambda: browser.open(page))
        switching = seconds(lambda: browser.choose("quantity", "amplitude"))
        cells = browser.run("const {x, y} = document.getElementById('map').data[0]; return [x, y]")
        clicking = seconds(lambda: browser.click(*(edges[len(edges) // 2] for edges in cells)))
    finally:
        browser.driver.quit()
    print(f"{points:>9} points: {page.stat().st_size / 1e6:.0f} MB, written in {writing:.1f} s, "
          f"open in {opening:.1f} s, another quantity {switching:.1f} s, a click {clicking:.1f} s")
    return opening


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as folder:
        large, small = (measure(path, Path(folder, "report.html")) for path in sys.argv[1:])
    print(f"the large report takes {large / small:.1f} times as long to open")
