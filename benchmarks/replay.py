"""How soon the ward shows, whether a fast replay keeps up, and the server's memory.

    python benchmarks/replay.py [--data DIR] [--beds 12] [--speed 60] [--seconds 60]

The first view is the time from the command to every bed drawn with its reading, in a browser that is already open.
"""

import argparse
import time
from datetime import UTC, datetime

from serving import chromium, serving

READ_BEDS = "count => document.querySelectorAll('.bed[data-state=monitoring]').length == count"
# A replay's first ten minutes are read at once, and would flatter its speed.
PROGRESS = """
SELECT max(t_s) - min(t_s), (julianday(max(at)) - julianday(min(at))) * 86400,
    count(*), total(body ->> '$.risk_detail.t_s' < t_s)
FROM assessments WHERE at > ? AND t_s > 600 GROUP BY labour
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--data")
    parser.add_argument("--beds", type=int, default=12)
    parser.add_argument("--speed", type=float, default=60)
    parser.add_argument("--seconds", type=int, default=60)
    asked = parser.parse_args()
    flags = "--beds", asked.beds, *(("--data", asked.data) if asked.data else ())

    with chromium() as browser:
        page = browser.new_page(viewport={"width": 1920, "height": 1080})
        with serving(*flags) as server:
            print(f"port open after {time.monotonic() - server.started_s:.1f} s")
            page.goto(server.url)
            page.wait_for_function(READ_BEDS, arg=asked.beds, timeout=120_000, polling=50)
            took_s = time.monotonic() - server.started_s
            print(f"first view of {asked.beds} beds after {took_s:.1f} s, and {server.cpu_s:.1f} s of the server's CPU")
            page.goto("about:blank")

        with serving(*flags, "--speed", asked.speed) as server:
            page.goto(server.url)
            server.wait_until(lambda: server.ask("SELECT 1 FROM assessments WHERE model IS NOT NULL"), within_s=120)
            print(f"first risk after {time.monotonic() - server.started_s:.1f} s")
            time.sleep(5)
            since, cpu_s, memory_mb = datetime.now(UTC).isoformat(), server.cpu_s, 0.0
            for _ in range(asked.seconds):
                page.wait_for_timeout(1000)
                memory_mb = max(memory_mb, server.memory_mb)
            cores = (server.cpu_s - cpu_s) / (datetime.now(UTC) - datetime.fromisoformat(since)).total_seconds()
            labours = server.ask(PROGRESS, since)

    tracing_s, wall_s, minutes, with_old_risk = map(sum, zip(*labours, strict=True))
    print(f"asked for {asked.speed:g}×, assessed at {tracing_s / wall_s:.1f}×")
    print(f"{with_old_risk:.0f} of {minutes} minutes had an older minute's risk")
    print(f"server: {cores:.2f} cores, {memory_mb:.0f} MB at most")


if __name__ == "__main__":
    main()
