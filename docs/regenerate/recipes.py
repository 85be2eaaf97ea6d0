"""Write docs/recipes.md: `python -m docs.regenerate.recipes`. It needs the files of un2025."""

import re
import shlex
import textwrap
import tomllib
from functools import cache
from pathlib import Path

from migabm import Results, Simulation, shipped_scenarios
from migabm.comparing.answer import Answer
from migabm.comparing.touched import Asked
from migabm.staging import staged_file

PAGE = Path(__file__).parents[1] / "recipes.md"
WORDS = Path(__file__).with_name("recipes.txt")
"""The page's own words. `{{ file NAME }}` stands for a shipped file, and `{{ answer ARGUMENTS }}` for a comparison."""


@cache
def results(scenario: str) -> Results:
    """A run on un2025, as far as any recipe looks."""
    sim = Simulation(scenario, world="un2025")
    return sim.run(to=min(sim.config.end or 0, 2060))


def file(scenario: str) -> str:
    """The shipped file, without its description."""
    text = shipped_scenarios()[scenario].read_text(encoding="utf-8")
    return "```toml\n" + re.sub(r"(?m)^description = .*\n", "", text) + "```"


def answer(arguments: str) -> str:
    """The command, its answer's first sentence, and any others that have the words after a bar."""
    arguments, _, words = arguments.partition(" | ")
    scenario, *options = shlex.split(arguments)
    asked = {
        key.lstrip("-"): int(value) if value.isdecimal() else value
        for key, value in zip(options[::2], options[1::2], strict=True)
    }
    # As `compare` does, a what-if is set against the scenario that it extends.
    written = tomllib.loads(shipped_scenarios()[scenario].read_text(encoding="utf-8"))
    against = written["extends"] if scenario.startswith("questions/") else scenario
    answered = Answer(results(scenario), results(against), Asked(**asked))
    first, *others = answered.sentences
    quoted = " ".join([first, *(each for each in others if words and words in each)])
    unbroken = re.sub(r" (?=(m|bn|tn)\b)", "_", quoted)
    text = textwrap.fill(unbroken, 120, initial_indent="> ", subsequent_indent="> ").replace("_", " ")
    return f"```sh\nmigabm compare {arguments}\n```\n\n{text}"


def page() -> str:
    """The whole page."""
    parts = {"file": file, "answer": answer}
    return re.sub(
        r"\{\{ (\w+) (.*?) \}\}", lambda found: parts[found[1]](found[2]), WORDS.read_text(encoding="utf-8")
    )


if __name__ == "__main__":
    text = page()
    with staged_file(PAGE) as draft:
        draft.write_text(text, encoding="utf-8")
