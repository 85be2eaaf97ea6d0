"""Output that appears whole or not at all."""

import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from migabm.errors import InputError


@contextmanager
def staged_file(target: Path) -> Iterator[Path]:
    """Give a hidden path to write, and move it over `target` if the block ends well."""
    if target.is_dir():
        raise InputError(f"{target} is a folder. Give the name of a file.")
    with _draft_beside(target) as draft:
        yield draft
        draft.replace(target)


@contextmanager
def staged_folder(target: Path, marker: str, own: frozenset[str] | None = None) -> Iterator[Path]:
    """Give a hidden folder to fill, and put it in the place of `target` if the block ends well.

    An existing `target` is replaced only if it is empty or holds the file `marker`. Whatever it holds that
    the new folder does not is carried over, but for the names in `own`, which belong to the old output.
    """
    check_replaceable(target, marker)
    target = target.resolve()
    with _draft_beside(target) as draft:
        draft.mkdir()
        yield draft
        if not target.exists():
            draft.rename(target)
            return
        for entry in target.iterdir():
            if entry.name not in (own or ()) and not (draft / entry.name).exists():
                _copy(entry, draft / entry.name)
        earlier = draft.with_name(f"{draft.name}.earlier")
        try:
            target.rename(earlier)
            draft.rename(target)
        finally:
            if earlier.exists() and not target.exists():
                earlier.rename(target)
        shutil.rmtree(earlier, ignore_errors=True)


def check_replaceable(target: Path, marker: str) -> None:
    """Refuse a `target` that `staged_folder` must not replace. Call it before long work, too."""
    if target.exists() and not (target / marker).is_file() and (target.is_file() or any(target.iterdir())):
        raise InputError(
            f"{target} exists and holds no {marker}, so it is left as it is. Choose another folder."
        )
    if Path.cwd().is_relative_to(target.resolve()):
        raise InputError(f"{target} is or holds the working directory. Choose a folder of its own.")


def _copy(source: Path, target: Path) -> None:
    if source.is_dir() and not source.is_symlink():
        shutil.copytree(source, target, symlinks=True)
    else:
        shutil.copy2(source, target, follow_symlinks=False)


@contextmanager
def _draft_beside(target: Path) -> Iterator[Path]:
    draft = target.with_name(f".{uuid.uuid4().hex[:8]}.{target.name}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        yield draft
    except OSError as error:
        raise InputError(
            f"Cannot write {target}: {error.strerror or error}. Free it or choose another place."
        ) from error
    finally:
        if draft.is_dir():
            shutil.rmtree(draft, ignore_errors=True)
        elif draft.exists():
            draft.unlink()
