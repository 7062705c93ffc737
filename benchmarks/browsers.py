"""How often each of many browsers on one ward is refreshed.

    python benchmarks/browsers.py [--browsers 10] [--beds 30] [--seconds 60]

A refresh counts when the browser draws new tracing. The replay runs at 5×, so that every refresh has some to draw.
The browsers share the server's machine.
"""

import argparse
import time

import numpy as np
from serving import chromium, serving

NOTE_DRAWINGS = """
window.drawnAt = [];
const stroke = CanvasRenderingContext2D.prototype.stroke;
CanvasRenderingContext2D.prototype.stroke = function (...path) {
  if (!window.isDrawing) window.drawnAt.push(Date.now());
  window.isDrawing = true;  // All that one refresh draws counts once, however long it takes.
  setTimeout(() => (window.isDrawing = false));
  return stroke.apply(this, path);
};
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--browsers", type=int, default=10)
    parser.add_argument("--beds", type=int, default=30)
    parser.add_argument("--seconds", type=int, default=60)
    asked = parser.parse_args()

    with chromium() as browser, serving("--beds", asked.beds, "--speed", 5) as server:
        pages = [browser.new_page(viewport={"width": 1920, "height": 1080}) for _ in range(asked.browsers)]
        for page in pages:
            page.add_init_script(NOTE_DRAWINGS)
            page.goto(server.url, timeout=120_000)
            page.wait_for_function("window.drawnAt.length > 0", timeout=120_000)
        server.wait_until(lambda: server.ask("SELECT 1 FROM assessments WHERE model IS NOT NULL"), within_s=120)
        from_s, cpu_s = time.time(), server.cpu_s
        pages[0].wait_for_timeout(1000 * asked.seconds)
        until_s, cpu_s = time.time(), server.cpu_s - cpu_s
        drawn_s = [np.array(page.evaluate("window.drawnAt")) / 1000 for page in pages]
        memory_mb = server.memory_mb

    # The ends of the window count as refreshes, so that a browser that stopped shows as one long wait.
    waits_s = np.concatenate([np.diff([from_s, *at[(at > from_s) & (at < until_s)], until_s]) for at in drawn_s])
    median, p95, longest = np.percentile(waits_s, [50, 95, 100])
    print(f"{asked.browsers} browsers on {asked.beds} beds, {len(waits_s)} refreshes")
    print(f"between refreshes: median {median:.2f} s, 95th percentile {p95:.2f} s, longest {longest:.2f} s")
    print(f"server: {cpu_s / (until_s - from_s):.2f} cores, {memory_mb:.0f} MB")


if __name__ == "__main__":
    main()
