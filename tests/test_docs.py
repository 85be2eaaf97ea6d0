"""Every snippet in the README and the docs runs as written, in page order, in an empty folder.

A block with title="name" is a file. `<!-- not-run -->` or `<!-- needs-data -->` may stand on the line before a block.
"""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r'^(?:<!-- ([\w-]+) -->\n)?```(\w*)(?: title="([^"]+)")?\n(.*?)^```$', re.M | re.S)


def snippets(page):
    blocks = BLOCK.findall(page.read_text(encoding="utf-8"))
    return [block for block in blocks if block[0] != "not-run" and (block[2] or block[1] in ("python", "sh"))]


def by_name(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.relative_to(ROOT).as_posix())


@by_name([page for page in PAGES if snippets(page)])
def test_snippets_run(page, tmp_path, monkeypatch, cli):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    names, skipped, printed = {"__name__": "page"}, 0, []
    for mark, language, title, text in snippets(page):
        if title:
            Path(title).parent.mkdir(parents=True, exist_ok=True)
            Path(title).write_text(text, encoding="utf-8")
        elif mark == "needs-data" and not os.environ.get("MIGABM_DATA"):
            skipped += 1
        elif language == "python":
            exec(compile(text, str(page), "exec"), names)
        else:
            for line in text.replace("\\\n", " ").splitlines():
                if "| migabm " in line:
                    subprocess.run(line, shell=True, check=True)
                elif line.startswith("migabm "):
                    code, output, errors = cli(*shlex.split(line, comments=True)[1:])
                    assert code == 0, f"{line}\n{errors}"
                    printed += output.split()
    if os.environ.get("MIGABM_DATA"):
        for quoted in re.findall(r"(?m)(?:^> .*\n)+", page.read_text(encoding="utf-8")):
            for sentence in " ".join(quoted.replace("> ", "").split()).split(". "):
                assert sentence in " ".join(printed)
    if skipped:
        pytest.skip(f"{skipped} of the snippets need the source files: set MIGABM_DATA")


@by_name(PAGES)
def test_links_lead_to_files_and_headings(page):
    text = BLOCK.sub("", page.read_text(encoding="utf-8"))
    for file, heading in re.findall(
        r"\]\((?!https?:)([^)#\s]*)(?:#([^)]+))?\)", re.sub(r"`[^`]*`", "", text)
    ):
        target = page.parent / file if file else page
        assert target.exists(), file
        if heading:
            titles = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
            assert heading in [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles]


def test_the_new_driver_takes_at_most_fifteen_lines_and_changes_the_run():
    text = next(block[3] for block in snippets(ROOT / "docs" / "extending.md") if block[1] == "python")
    names = {}
    exec(text, names)
    assert len(text.splitlines()) <= 15
    assert names["comparison"].first_year == names["comparison"].years[1]
