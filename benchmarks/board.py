"""How fast the board is in Chromium, against its targets. It works on a copy of the plan.

    python benchmarks/board.py PLAN --picture docs/board.png

Each time is measured in the page: from the pointer's or the key's event to the first frame that shows the answer.
"""

import shutil
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path
from typing import Annotated

import numpy as np
import typer
from playwright.sync_api import Page, ViewportSize, sync_playwright

TARGETS = {"start": 5000, "verdict": 100, "drop": 500, "undo": 500, "best places": 1000}  # milliseconds
LAPTOP = ViewportSize(width=1366, height=768)
READING_SECONDS = 5  # in which a planner reads the morning page, and the server loads Numba
PAGES_DOWN = (5, 11)  # on a line, to get past the frozen time and stay in the next days
PLACES = 4  # that each coil is held over

# Resolves to the milliseconds from the next such event to the first frame in which a selector matches anew.
STOPWATCH = """([type, selector]) => {
  window.stopwatch = new Promise((resolve) => addEventListener(type, ({ timeStamp }) => {
    const look = () => requestAnimationFrame(() => {
      if (document.querySelector(selector)) setTimeout(() => resolve(performance.now() - timeStamp));
      else look();
    });
    setTimeout(look);
  }, { once: true }));
}"""


def timed(page: Page, event: str, selector: str, action) -> float:
    page.evaluate(STOPWATCH, [event, selector])
    action()
    page.wait_for_selector(selector)  # which gives up after a while
    return page.evaluate("window.stopwatch")


def work_on(page: Page, line: int, rng: np.random.Generator, times: dict[str, list[float]]) -> None:
    """Chooses a coil on a line, asks for its best places, drags it, drops it, and undoes that."""
    page.locator("[aria-label=Lines] button").nth(line).click()
    page.wait_for_selector("#coils [data-coil]")
    for key in ("Home", *["PageDown"] * int(rng.integers(*PAGES_DOWN))):
        page.locator("#coils").press(key)
    times["best places"].append(timed(page, "keydown", "#places button", lambda: page.keyboard.press("b")))

    page.locator("#coils [aria-selected=true]").hover()
    box = page.locator("#coils [aria-selected=true]").bounding_box()
    page.mouse.down()
    page.mouse.move(box["x"] + 300, box["y"] + 1)
    towards_the_middle = 1 if box["y"] < LAPTOP["height"] / 2 else -1
    for rows in rng.choice(np.arange(3, 12), PLACES, replace=False).tolist():
        y = box["y"] + towards_the_middle * rows * box["height"] + 4
        page.wait_for_timeout(100)
        times["verdict"].append(timed(page, "pointermove", "#verdict", lambda y=y: page.mouse.move(box["x"] + 300, y)))
    if "Impossible" in (words := page.get_by_role("status").inner_text()) or "frozen" in words:
        page.keyboard.press("Escape")
        page.mouse.up()
        return
    version = int(page.locator("#coils").get_attribute("data-version"))
    times["drop"].append(timed(page, "pointerup", f'#coils[data-version="{version + 1}"]', page.mouse.up))
    undo = page.get_by_role("button", name="Undo").click
    times["undo"].append(timed(page, "click", f'#coils[data-version="{version + 2}"]', undo))


def take_picture(page: Page, path: Path) -> None:
    """Shows a coil that is being dragged near the first dummy coil after the frozen time."""
    page.keyboard.press("1")
    page.locator("#morning-dummies td button").nth(4).click()
    chosen = page.locator("#coils [aria-selected=true]")
    chosen.hover()
    box = chosen.bounding_box()
    page.mouse.down()
    page.mouse.move(box["x"] + 300, box["y"] + 9 * box["height"], steps=5)
    page.wait_for_selector("#verdict")
    page.screenshot(path=path)


def main(
    plan: Path,
    rounds: Annotated[int, typer.Option(help="Each starts the server, and works once on every line.")] = 3,
    picture: Annotated[Path | None, typer.Option(help="For a screenshot of a drag.")] = None,
) -> None:
    times, rng = defaultdict(list), np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        command = [sys.executable, "-m", "fls_opt", "serve", folder, "--port", "0", "--no-browser"]
        shutil.copytree(plan, folder, dirs_exist_ok=True)
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for _ in range(rounds):
            page, began = browser.new_page(viewport=LAPTOP), time.monotonic()
            with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
                try:
                    page.goto(server.stdout.readline())
                    page.wait_for_selector("#morning .tile")
                    times["start"].append(1000 * (time.monotonic() - began))
                    time.sleep(READING_SECONDS)
                    page.keyboard.press("3")
                    page.wait_for_selector("#coils")
                    for line in range(page.locator("[aria-label=Lines] button").count()):
                        work_on(page, line, rng, times)
                    if picture:
                        take_picture(page, picture)
                finally:
                    server.kill()
            page.close()
    for name, target in TARGETS.items():
        median, most = np.percentile(times[name], [50, 100])
        within = f"{sum(each <= target for each in times[name])} of {len(times[name])} within {target:,} ms"
        print(
            f"{name}: median {median:,.0f} ms, at most {most:,.0f}; {within}: {'holds' if most <= target else 'missed'}"
        )


if __name__ == "__main__":
    typer.run(main)
