"""The explorer in Chromium, from a click to the new numbers: python benchmarks/explorer.py [WORLD] [REPEATS]

`baseline` is run before the page opens. An answer has to simulate its what-if to 2050, and a step five years more.
"""

import re
import shutil
import subprocess
import sys
import time
from statistics import median

from playwright.sync_api import Page, sync_playwright

from migabm import Simulation

LONGEST_STEP, LONGEST_WHAT_IF = 0.5, 4.0
VIEWS = ("Answer", "Map", "Overview", "Pyramid", "Flows", "Diasporas", "Explanation")
ANSWER_YEAR, PLACE = 2050, "United Kingdom"
QUESTIONS = {
    "net target": ("net migration", PLACE, {"Net migration a year": "100,000"}),
    "replacement": ("How much immigration", "Germany", {}),
    "removal": ("removed", "United States of America", {"How many": "4 million"}),
    "refugees go home": ("refugees", "Ukraine", {"How many": "50%"}),
}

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


def show(page: Page, view: str) -> None:
    page.get_by_role("tab", name=view).click()
    page.get_by_role("tab", name=view, selected=True).wait_for()


def ask(page: Page, question: str, place: str, typed: dict[str, str]) -> float:
    """Fill in a question, and time its answer."""
    page.get_by_label("Place", exact=True).select_option(label=place)
    page.get_by_label("Questions").get_by_role("button", name=question).click()
    page.get_by_role("button", name=f"{place} ×").wait_for()
    for label, text in typed.items():
        page.get_by_label(label, exact=True).fill(text)
        page.get_by_label(label, exact=True).blur()
    return seconds(page, "Show the answer", f"{place}, {ANSWER_YEAR}")


def start_again(page: Page) -> None:
    page.get_by_role("button", name="Remove", exact=True).click()
    page.get_by_role("button", name="All questions").click()
    page.get_by_label("Questions").wait_for()


def in_browser(page: Page, repeats: int) -> dict[str, list[float]]:
    """The answer to each question, then the steps that follow one in each view."""
    times: dict[str, list[float]] = {name: [] for name in QUESTIONS}
    for name in [*QUESTIONS] * repeats:
        times[name].append(ask(page, *QUESTIONS[name]))
        start_again(page)
    for view in VIEWS:
        ask(page, *QUESTIONS["net target"])
        show(page, view)
        years = range(ANSWER_YEAR + 5, 2101, 5)[: 2 * repeats]
        times[f"step, {view.lower()}"] = [seconds(page, "Step", step_words(view, year)) for year in years]
        start_again(page)
    return times


def step_words(view: str, year: int) -> str:
    if view in ("Answer", "Map"):
        return f"{PLACE}, {year}" if view == "Answer" else f"share, {year}"
    return f"{year - 5}–{year}" if view in ("Flows", "Explanation") else f"{PLACE} in {year}"


def main(world: str | None = None, repeats: str = "5") -> int:
    sim = Simulation("baseline", world=world)
    started = time.perf_counter()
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
            times = in_browser(page, int(repeats))
        finally:
            app.terminate()
    print(f"On {sim.world.name}; a whole run of baseline takes {whole:.2f} s in Python.")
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
    sys.exit(main(*sys.argv[1:3]))
