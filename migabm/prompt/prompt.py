"""A prompt that steps through a run. Each `do_` method is a command, and its docstring the help."""

import re
import shlex
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from importlib import import_module
from pathlib import Path

from migabm.errors import InputError, quoted, suggest
from migabm.prompt import views
from migabm.prompt.conditions import Condition
from migabm.results.display import printable
from migabm.scenario.files import parse_settings
from migabm.scenario.policies import DISPLACING
from migabm.scenario.spans import PLACE_KEYS
from migabm.simulation import Country, Simulation
from migabm.wording.entries import capitalised, entry_clause
from migabm.world.axes import STEP

_SHORT = {"n": "next", "p": "phase", "b": "back", "q": "quit", "exit": "quit", "?": "help", "h": "help"}


class Prompt:
    """Follows one country. A fork is kept from before every step and phase, to go back to."""

    def __init__(self, sim: Simulation, country: str | None = None) -> None:
        self.sim = sim
        self.code = (
            sim.country(country) if country else max(sim.agents, key=lambda each: each.residents)
        ).code
        self._earlier: list[Simulation] = []
        self._saved: set[Path] = set()
        self._open = True

    @property
    def country(self) -> Country:
        """The country followed."""
        return self.sim.country(self.code)

    def converse(self) -> None:
        """Take commands from a terminal."""
        with suppress(ImportError):
            import_module("readline")
        self._greet()
        print("Type `help` for the commands.")
        while self._open:
            try:
                self._obey(input(f"{printable(self.code)} {self.sim.year}> "), "")
            except KeyboardInterrupt:
                print()
            except EOFError:
                print()
                return

    def follow(self, lines: Iterable[str]) -> bool:
        """Take commands from a pipe or a file, and say whether all of them worked."""
        self._greet()
        worked = True
        for number, line in enumerate(lines, 1):
            if line := line.strip("\ufeff \t\r\n"):
                print(f"> {printable(line)}")
                worked &= self._obey(line, f" in line {number}")
            if not self._open:
                break
        return worked

    def do_next(self, text: str) -> None:
        """next [N]            take one step, or N; `next phase` takes one phase"""
        if text == "phase":
            self.do_phase("")
            return
        for _ in range(_count(text)):
            self._move(self.sim.step)

    def do_phase(self, text: str) -> None:
        """phase [N]           take one phase: vital, migration, admission, settlement, participation"""
        for _ in range(_count(text)):
            self._move(self.sim.step_phase)

    def do_back(self, text: str) -> None:
        """back [N]            undo the last step or phase, and the swaps and policies made since"""
        count = _count(text)
        if count > len(self._earlier):
            raise InputError(f"There are only {len(self._earlier)} steps and phases to undo.")
        before = self.sim.config
        self.sim = self._earlier[-count]
        del self._earlier[-count:]
        for word, key in (("Swaps", "changes"), ("Policies", "policies")):
            if undone := len(getattr(before, key)) - len(getattr(self.sim.config, key)):
                print(f"{word} undone: {undone}.")
        self._report()

    def do_until(self, text: str) -> None:
        """until YEAR|COND     run to a year, or until a condition holds: until foreign_born > 2m"""
        if text.isdecimal():
            year, plan = int(text), self.sim._plan
            plan.check_year(plan.step_of(year if year < self.sim.year else year + STEP - 1), self.sim.year)
            while self.sim.year < year:
                self._move(self.sim.step)
            if year < self.sim.year:
                self.do_show(text)
            return
        condition = Condition.parse(text)
        while not (met := condition.is_met(self.sim.results(), self.code)) and self.sim.running:
            self._move(self.sim.step)
        print(f"It holds in {self.sim.year}." if met else f"It did not hold by the end, {self.sim.year}.")

    def do_run(self, text: str) -> None:
        """run                 run to the scenario's end; `run until …` is `until …`"""
        self.do_until(
            re.sub(r"^(until|to)\s+", "", text) or str(max(self.sim.config.end or 0, self.sim.year))
        )

    def do_show(self, text: str) -> None:
        """show [WHAT]         the country, or its pyramid, diasporas, flows, rules, states or any YEAR so far"""
        if text.isdecimal():
            print(printable(views.in_year(self.country, int(text))))
            return
        if text and text not in views.VIEWS:
            raise InputError(f"Cannot show '{text}'. {suggest(text, views.VIEWS)}")
        print(views.VIEWS[text](self.country) if text else self.country)

    def do_explain(self, text: str) -> None:
        """explain [to|from X] the step under way or just taken, or the moves to or from a country"""
        way, other = re.fullmatch(r"(?:(?:--)?(to|from)\s+)?(.*)", text).groups()  # type: ignore[union-attr]
        other = other.strip("\"'")
        print(
            self.sim.explain(other, to=self.code)
            if way == "from"
            else self.sim.explain(self.code, to=other or None)
        )

    def do_swap(self, text: str) -> None:
        """swap SLOT RULE [parameter=value …] [for COUNTRY_OR_GROUP …]    from this step on"""
        try:
            words = shlex.split(text)
        except ValueError:
            raise InputError("A quotation mark is not closed. Close it.") from None
        end = words.index("for") if "for" in words else len(words)
        if end < 2 or end == len(words) - 1:
            raise InputError(
                "Write such as: swap emigration diaspora level=0.4 for Nigeria. `migabm rules` lists them."
            )
        where = words[end + 1 :] or [self.code]
        with suppress(InputError):
            self.sim.world.places.select(" ".join(where))
            where = [" ".join(where)]
        self.sim.swap(words[0], {"use": words[1]} | parse_settings(words[2:end]), where)
        print(printable(f"From {self.sim.year}, {words[0]} is '{words[1]}' for {', '.join(where)}."))

    def do_policy(self, text: str) -> None:
        """policy KEY=VALUE …  such as: policy net_per_year=100000 from=2028; alone, what each has done"""
        if not text:
            record = self.sim.results().record
            print(
                "\n".join(map(printable, [*record["policies"], *record["warnings"]]))
                or "No policy has acted yet."
            )
            return
        keys = parse_settings(re.split(r"\s+(?=[\w.]+\s*=(?![^{]*}))", text))
        if not keys.keys() & {*PLACE_KEYS, "free_movement"}:
            is_return = any(key.startswith(("going_home", "return")) for key in keys)
            keys["living_in" if is_return else "origins" if keys.keys() & DISPLACING else "destinations"] = (
                self.code
            )
        if isinstance(keys.get("free_movement"), str):
            keys["free_movement"] = [self.code, keys["free_movement"]]
        self.sim.add_policy(**keys)
        added = self.sim.config.policies
        print(
            printable(f"Policy {len(added)}: {capitalised(entry_clause(added[-1], self.sim.world.places))}.")
        )

    def do_country(self, text: str) -> None:
        """country NAME        follow another country"""
        self.code = self.sim.country(text.strip("\"'")).code
        self._report()

    def do_save(self, text: str) -> None:
        """save FILE.toml      write the scenario with its swaps and policies, for `migabm run`"""
        if not text:
            raise InputError("Give the file's name, such as: save my-scenario.toml")
        path = Path(text.strip("\"'")).expanduser()
        path = path if path.suffix else path.with_suffix(".toml")
        if path.exists() and path.resolve() not in self._saved:
            raise InputError(f"{path} exists, and is left as it is. Choose another name.")
        self._saved.add(self.sim.save_scenario(path).resolve())
        print(f"Saved. Run it with: migabm run {quoted(path)}")

    def do_help(self, text: str) -> None:
        """help                list the commands"""
        print("\n".join(str(command.__doc__) for command in self._commands().values()))

    def do_quit(self, text: str) -> None:
        """quit                leave"""
        self._open = False

    def _commands(self) -> dict[str, Callable[[str], None]]:
        return {name[3:]: getattr(self, name) for name in vars(Prompt) if name.startswith("do_")}

    def _obey(self, line: str, where: str) -> bool:
        word, *rest = line.replace("\xa0", " ").split(maxsplit=1) or ["#"]
        if word.startswith("#"):
            return True
        word, commands = _SHORT.get(word.lower(), word.lower()), self._commands()
        try:
            if word not in commands:
                raise InputError(f"Unknown command '{word}'. {suggest(word, commands)}")
            commands[word]("".join(rest).strip())
        except InputError as error:
            sys.stdout.flush()
            print(f"Error{where}: {error}", file=sys.stderr)
            return False
        return True

    def _move(self, advance: Callable[[], object]) -> None:
        before = self.sim.fork()
        advance()
        self._earlier.append(before)
        self._report()

    def _greet(self) -> None:
        if self.sim.world.caveat:
            print(printable(self.sim.world.caveat))
        self._report()

    def _report(self) -> None:
        print(printable(views.status(self.country)))


def _count(text: str) -> int:
    if text and not (text.isdecimal() and int(text)):
        raise InputError(f"'{text}' is not a count. Give a whole number, such as 3.")
    return int(text or 1)
