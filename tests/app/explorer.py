"""What the explorer's tests share."""

import re
import signal
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import replace

from migabm import Simulation
from migabm.results.display import rounded_text
from migabm.world import Places, Yearly
from tests.made_up import made_up_world

SCRIPT, FORMULA, DOLLARS = "<script>alert(1)</script>", "=1+1", "$a$ {{ 1 + 1 }} <img src=x>"
CAVEAT = "Made up, for $0 or $1: <b>do not</b> cite."

PLUGIN = '''
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

import migabm


@migabm.rule("emigration")
def even(
    country,
    step,
    share: Annotated[float, Field(ge=0, le=1, description="Who leaves")] = 0.02,
    fails_in: int | None = None,
    double: bool = False,
    mood: Literal["calm", "restless"] = "calm",
    tag: str = "",
    weights: tuple[float, ...] = (1.0,),
):
    """The same share to every other place."""
    if step.year == fails_in:
        raise ValueError("no luck")
    rates = np.full(len(step.people), share * (1 + double) * sum(weights) / len(step.people))
    rates[country.index] = 0
    return rates


@migabm.rule("admission")
def door(country, step, width: float):
    return width
'''

_WATCHED = """
import sys
from migabm.cli import main

def refuse(event, arguments):
    looks_up = event in ("socket.getaddrinfo", "socket.gethostbyname") and arguments[0] != "127.0.0.1"
    if looks_up or (event == "socket.connect" and arguments[1][0] != "127.0.0.1"):
        print("NETWORK", event, arguments, file=sys.stderr, flush=True)
        raise OSError("no network")

sys.addaudithook(refuse)
main()
"""


def odd_world():
    """Three places with no coordinates, whose names a page or a spreadsheet might run."""
    places = Places(("P0", "P1", "P2"), (SCRIPT, FORMULA, DOLLARS), {"region": (SCRIPT, "South", SCRIPT)})
    return replace(made_up_world(3, distances=False), places=places, caveat=CAVEAT)


def four_countries():
    """Made-up figures from 2025 under real names, with a reference population that `baseline` can follow."""
    codes, names = ("GBR", "DEU", "TUR", "SYR"), ("United Kingdom", "Germany", "Turkey", "Syria")
    places = Places(codes, names, {"region": ("West", "West", "East", "East")})
    world = made_up_world(first=2025)
    pairs = world.table("pairs").replace(dict(zip(world.places.codes, codes, strict=True)))
    world = replace(world, places=places, tables={"pairs": pairs.copy})
    run = Simulation("ssp2", world=world, start=2025, rules={"emigration": {"level": 0.35}}).run()
    people = run.dataset["population"].sum(["status", "nativity"]).values
    return replace(world, population=Yearly(tuple(run.years), people))


@contextmanager
def serving(log, *arguments):
    """`migabm app` on a free port; gives its address. It must stop on Ctrl+C, and never try the network."""
    command = [sys.executable, "-c", _WATCHED, "app", *map(str, arguments), "--port", "0", "--no-browser"]
    with (
        log.open("w") as errors,
        subprocess.Popen(command, stdout=subprocess.PIPE, stderr=errors, text=True) as app,
    ):
        try:
            address = re.search(r"http://\S+", app.stdout.readline())
            assert address, log.read_text()
            yield address[0]
            app.send_signal(signal.SIGINT)
            assert app.wait(60) == 0, log.read_text()
        finally:
            app.kill()
    assert not re.search("NETWORK|Traceback|Warning", log.read_text()), log.read_text()


def fill(tab, **values):
    """Fill the form on show, or else that of the rules. Fields go by their keys or labels; `from_` is From."""
    for label, value in values.items():
        key = field(tab, label.rstrip("_"))["key"]
        tab.fill(key, value)


def ask(tab, question, country=None, **values):
    """Pick a country and a question, fill its form and apply it."""
    if country:
        tab.pick("area", tab.areas.named(country))
    tab.pick("form", question)
    fill(tab, **values)
    tab.apply()


def field(tab, label):
    if not tab.picked["form"]:
        tab.pick("form", "rules")
    (found,) = (each for each in tab.form.fields() if label in (each["key"], each["label"].lower()))
    return found


def rows(tab, title):
    """The table whose title holds these words, by its first column."""
    (table,) = (b for b in tab.blocks() if b["kind"] == "table" and title in b["title"])
    return {row[0]: row[1:] for row in table["rows"]}


def figure(results, code, year, column, years=1):
    """One of the results' numbers as the explorer's tables write it."""
    return rounded_text(results.countries.set_index(["country", "year"]).loc[(code, year), column] / years)
