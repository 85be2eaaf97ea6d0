"""The explorer in Chromium, from a click to the new numbers on the page: python benchmarks/explorer.py [WORLD]

The baseline is run before the page opens, so a step is timed with a what-if, which the click has to simulate.
"""

import re
import shutil
import subprocess
import sys
import time
from statistics import median

from playwright.sync_api import Page, sync_playwright

from migabm import Simulation

LONGEST_STEP, LONGEST_WHAT_IF = 0.5, 3.0
VIEWS = ("Overview", "Pyramid", "Flows", "Diasporas", "Explanation")
REPEATS = 5
PLACE = "Nigeria"

CLICK_AND_WAIT = """async ([button, words]) => {
    const view = document.querySelector("main"), started = performance.now();
    await new Promise((shown, fail) => {
        const watcher = new MutationObserver(() => {
            if (view.textContent.includes(words)) shown(watcher.disconnect());
        });
        watcher.observe(view, { subtree: true, childList: true, characterData: true });
        setTimeout(() => fail(new Error(`'${words}' was never shown`)), 60000);
        [...document.querySelectorAll("button")].find((each) => each.textContent === button).click();
    });
    await new Promise((painted) => requestAnimationFrame(() => setTimeout(painted)));
    return (performance.now() - started) / 1000;
}"""


def seconds(page: Page, button: str, words: str) -> float:
    """From a click until the view, with these words in it, has been painted."""
    return page.evaluate(CLICK_AND_WAIT, [button, words])


def show(page: Page, year: int, view: str = "Overview") -> None:
    page.get_by_label("Year", exact=True).fill(str(year))
    page.get_by_role("tab", name=view).click()
    page.get_by_role("tab", name=view, selected=True).wait_for()


def in_browser(page: Page, first: int) -> dict[str, list[float]]:
    """What-ifs of the whole run, then steps of a what-if in each view."""
    times: dict[str, list[float]] = {"what-if to 2100": []}
    page.get_by_label("Place", exact=True).select_option(label=PLACE)
    for view in (*[None] * REPEATS, *VIEWS):
        show(page, first if view else 2100, view or "Overview")
        page.get_by_label("level", exact=True).fill("0.5")
        page.get_by_label("level", exact=True).blur()
        applied = seconds(page, "Apply", "What-if")
        if view:
            years = range(first + 10, 2101, 5)
            times[f"step, {view.lower()}"] = [seconds(page, "Step", step_words(view, year)) for year in years]
        else:
            times["what-if to 2100"].append(applied)
        page.get_by_role("button", name="Remove").click()
        page.get_by_role("main").filter(has_not_text="What-if").wait_for()
    return times


def step_words(view: str, year: int) -> str:
    return f"{year - 5}–{year}" if view in ("Flows", "Explanation") else f"{PLACE} in {year}"


def main(world: str | None = None) -> int:
    sim = Simulation("ssp2", world=world)
    first, started = sim.year, time.perf_counter()
    sim.run()
    whole = time.perf_counter() - started
    command = [
        sys.executable,
        "-m",
        "migabm",
        "app",
        "--world",
        sim.world.name,
        "--port",
        "0",
        "--no-browser",
    ]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as app, sync_playwright() as playwright:
        try:
            address = re.findall(r"http://\S+", app.stdout.readline())[0]
            system = shutil.which("chromium") or shutil.which("chromium-browser")
            page = playwright.chromium.launch(executable_path=system).new_page()
            page.goto(address)
            times = in_browser(page, first)
        finally:
            app.terminate()
    print(f"On {sim.world.name}; the same run takes {whole:.2f} s in Python.")
    print(f"{'':<18} {'median':>8} {'longest':>8} {'bound':>7} {'ratio to Python':>16}")
    slow = False
    for name, each in times.items():
        bound, alone = (LONGEST_STEP, whole / sim.steps) if "step" in name else (LONGEST_WHAT_IF, whole)
        print(
            f"{name:<18} {median(each):>6.2f} s {max(each):>6.2f} s {bound:>5.1f} s {median(each) / alone:>16.1f}"
        )
        slow |= median(each) >= bound
    if slow:
        print("Too slow: a median is over its bound.")
    return int(slow)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:2]))
