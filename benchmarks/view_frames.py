"""How smoothly the page of `mapf-local view` plays in headless Chromium, with no GPU."""

import statistics
import sys
import tempfile
import time
from pathlib import Path

from mapf_local_ros import SearchOptions, solve, view
from mapf_local_ros.model.scenario import random_fleet

sys.path.append(str(Path(__file__).parents[1] / "test"))
from support.browser import chromium
from support.problems import grid_layout

FRAMES = 300
# Width and height of the grid, AGVs, clicks on "zoom in", and whether the map is kept moving.
CASES = (
    (60, 40, 20, 0, False),
    (60, 40, 200, 0, False),
    (60, 40, 200, 3, False),
    (60, 40, 200, 0, True),
    (250, 160, 200, 0, False),
    (250, 160, 200, 0, True),
    (60, 40, 1000, 0, False),
)
PLAY = """
const [frames, zooms, moving, done] = arguments;
const byId = (id) => document.getElementById(id);
for (let click = 0; click < zooms; click++) byId("zoom-in").click();
byId("speed").value = 2;
byId("play").click();
const times = [];
const note = (now) => {
  const key = times.length % 8 < 4 ? "ArrowLeft" : "ArrowRight";
  const press = new KeyboardEvent("keydown", {key});
  if (moving) document.querySelector(".pane canvas").dispatchEvent(press);
  if (times.push(now) <= frames) requestAnimationFrame(note);
  else done(times.slice(1).map((time, number) => time - times[number]));
};
setTimeout(() => requestAnimationFrame(note), 500);
"""


def main() -> None:
    print(
        "| Nodes | AGVs | While playing | Work a frame | Frames a second | 95th percentile | Page |"
    )
    print("| --- " * 7 + "|")
    with tempfile.TemporaryDirectory() as folder, chromium(1400, 900) as browser:
        browser.set_script_timeout(300)
        browser.execute_cdp_cmd("Performance.enable", {"timeDomain": "threadTicks"})

        def busy_seconds() -> float:
            metrics = browser.execute_cdp_cmd("Performance.getMetrics", {})["metrics"]
            return next(each["value"] for each in metrics if each["name"] == "TaskDuration")

        for number, (width, height, count, zooms, moving) in enumerate(CASES):
            layout, page = grid_layout(width, height), Path(folder, f"{number}.html")
            solution = solve(layout, random_fleet(layout, count, 0), SearchOptions(work_limit=0.5))
            assert solution.initial_paths, "both plans must play"
            began = time.process_time()
            view(layout, solution, page)
            written = time.process_time() - began
            browser.get(page.as_uri())
            time.sleep(1)
            before, began = busy_seconds(), time.perf_counter()
            gaps = browser.execute_async_script(PLAY, FRAMES, zooms, moving)
            share = (busy_seconds() - before) / (time.perf_counter() - began)
            assert browser.find_element("id", "play").text == "Pause", "it must still be playing"
            mean = statistics.fmean(gaps)
            cells = (
                f"{len(layout.nodes):,}",
                f"{count:,}",
                "panning" if moving else "zoomed in" if zooms else "whole map",
                f"{share * mean:.1f} ms",
                f"{1000 / mean:.0f}",
                f"{statistics.quantiles(gaps, n=20)[-1]:.0f} ms",
                f"{page.stat().st_size / 1e6:.1f} MB in {written:.1f} s",
            )
            print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
