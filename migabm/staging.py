"""Output that appears whole or not at all, with one writer at a time.

A writer locks its target, fills a hidden draft beside it, and renames the draft. A folder takes two renames:
the earlier one steps aside first. Whoever takes the lock next puts right what a killed writer left.
"""

import errno
import glob
import os
import shutil
import sys
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from itertools import count, takewhile
from pathlib import Path

from migabm.errors import InputError
from migabm.progress import log

_HIDDEN = ".migabm-"
_PATIENCE = 120
"""Seconds that finished work waits for another writer."""
_ATTEMPTS = 1000
"""At taking a lock that other writers keep taking first."""
_held: set[tuple[int, Path]] = set()
"""Thread and target."""
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_held.clear)


def locked(folder: Path, wait: float = 0) -> AbstractContextManager[None]:
    """Be the only writer of a folder, or refuse after `wait` seconds. A holder may take it again.

    The system frees the lock of a process that dies.
    """
    return _locked(_place(folder), folder, wait)


@contextmanager
def staged_file(target: Path) -> Iterator[Path]:
    """Give a hidden path to write, and move it over `target` if the block ends well."""
    with _writing(target):
        if target.is_dir():
            raise InputError(f"{target} is a folder. Give the name of a file.")
    # A link is replaced and not followed: it may have come in someone else's folder.
    place = _place(target.parent) / target.name
    with _draft_of(place, target) as draft:
        yield draft
        draft.replace(place)


@contextmanager
def staged_folder(target: Path, marker: str, own: frozenset[str] | None = None) -> Iterator[Path]:
    """Give a hidden folder to fill, and put it in the place of `target` if the block ends well.

    An existing `target` is replaced only if it is empty or holds the file `marker`. Whatever it holds that
    the new folder does not is carried over, but for the names in `own`, which belong to the old output.
    """
    check_replaceable(target, marker)
    place = _place(target)
    with _draft_of(place, target) as draft:
        check_replaceable(target, marker)  # Another writer may have come first.
        draft.mkdir()
        yield draft
        if place.exists():
            for entry in place.iterdir():
                ours = entry.name in (own or ()) or entry.name.startswith(_HIDDEN)
                if not ours and not (draft / entry.name).exists():
                    _carry(entry, draft / entry.name)
            place.rename(_beside(place, "earlier"))
        draft.rename(place)


def check_replaceable(target: Path, marker: str) -> None:
    """Refuse a `target` that `staged_folder` must not replace. Call it before long work, too."""
    with _writing(target):
        if Path.cwd().is_relative_to(_place(target)):
            raise InputError(f"{target} is or holds the working directory. Choose a folder of its own.")
        recover(target)
        if (
            target.exists()
            and not (target / marker).is_file()
            and (target.is_file() or any(target.iterdir()))
        ):
            raise InputError(
                f"{target} exists and holds no {marker}, so it is left as it is. Choose another folder."
            )


def recover(folder: Path) -> None:
    """Bring back a folder whose writer was killed between its two renames. Call it before reading one."""
    place = _place(folder)
    if place.name and not os.path.lexists(place) and _set_aside(place):
        with locked(folder, _PATIENCE):
            pass


def _place(target: Path) -> Path:
    return Path(os.path.realpath(target))


def _beside(place: Path, role: str) -> Path:
    """The name ends as the target's does, because libraries choose a format by the ending."""
    return place.with_name(f"{_HIDDEN}{role}.{place.name}")


@contextmanager
def _writing(target: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"Cannot write {target}: {error.strerror or error}. Free it or choose another place."
        ) from error
    except InputError as error:
        if isinstance(cause := error.__cause__, OSError) and _HIDDEN in str(error):
            with _writing(target):  # Name the user's own path, and not a file in its draft.
                raise cause from None
        raise


@contextmanager
def _draft_of(place: Path, target: Path) -> Iterator[Path]:
    with _locked(place, target, _PATIENCE), _writing(target):
        try:
            yield _beside(place, "draft")
        finally:
            with suppress(OSError):
                _put_right(place)


@contextmanager
def _locked(place: Path, target: Path, wait: float) -> Iterator[None]:
    holder = (threading.get_ident(), place)
    with ExitStack() as stack:
        if holder not in _held:
            with _writing(target):
                _lock(place, wait, stack)
                _put_right(place)
            _held.add(holder)
            stack.callback(_held.discard, holder)
        yield


def _lock(place: Path, wait: float, stack: ExitStack) -> None:
    """Hold the lock until the stack closes, and then leave neither its file nor folders made only for it."""
    from filelock import FileLock, Timeout

    if not place.name:
        raise InputError(f"{place} is the top of the disk. Choose a folder of its own.")
    path = _beside(place, "lock")
    if path.is_symlink() or path.is_fifo():
        path.unlink()
    for parent in reversed(list(takewhile(lambda folder: not folder.exists(), place.parents))):
        stack.callback(_tidy, parent)
    for attempts_left in reversed(range(_ATTEMPTS)):
        try:
            place.parent.mkdir(parents=True, exist_ok=True)
            with path.open("ab") as opened, ExitStack() as trial:
                if not _can_lock(opened.fileno()):
                    _tidy(path)
                    return _claim(place, wait, stack)
                lock = FileLock(path, timeout=wait)
                with suppress(Timeout):
                    trial.enter_context(lock)
                # A holder removes the file as it leaves, and a lock on a removed file says nothing.
                if not os.path.samestat(os.fstat(opened.fileno()), path.stat()):
                    continue
                if not lock.is_locked:
                    break
                stack.push(trial.pop_all())
                stack.callback(_tidy, path)
                return
        except FileNotFoundError:
            if not attempts_left:
                raise
    raise InputError(f"Another migabm is writing {place}. Wait for it to end, or choose another place.")


def _can_lock(descriptor: int) -> bool:
    """Whether the disk has locks. Some network disks have none."""
    if sys.platform == "win32":
        return True
    import fcntl

    try:
        fcntl.flock(descriptor, fcntl.LOCK_UN)
    except OSError as error:
        return error.errno not in (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP)
    return True


def _claim(place: Path, wait: float, stack: ExitStack) -> None:
    """On a disk without locks, whoever makes a file first is the writer. One that is killed can leave it there."""
    from filelock import SoftFileLock, Timeout

    path = _beside(place, "claim")
    try:
        stack.enter_context(SoftFileLock(path, timeout=wait))
    except Timeout:
        raise InputError(
            f"Another migabm is writing {place}, or was killed as it did. If none is running, delete {path}."
        ) from None


def _tidy(path: Path) -> None:
    with suppress(OSError):
        path.rmdir() if path.is_dir() else path.unlink()


def _set_aside(place: Path) -> Path | None:
    """The earlier folder, if it has stepped aside. Version 1.0 gave it a random name."""
    if os.path.lexists(earlier := _beside(place, "earlier")):
        return earlier
    if os.path.lexists(place):
        return None
    return next(place.parent.glob(f".{'[0-9a-f]' * 8}.{glob.escape(place.name)}.earlier"), None)


def _put_right(place: Path) -> None:
    """Undo a replacement that is half done, and clear away drafts. Only the holder of the lock may."""
    draft = _beside(place, "draft")
    if earlier := _set_aside(place):
        if place.exists() and not draft.exists():
            earlier.rename(draft)  # It was replaced. Under this name, nobody takes half of it for the whole.
        else:
            with suppress(OSError):
                place.rmdir()  # Someone may have made the folder anew, and left it empty.
            names = (place.with_name(place.name + ".recovered" * times) for times in count())
            free = next(name for name in names if not name.exists())
            earlier.rename(free)
            log.warning("Writing %s was cut short. What it held before is back in %s.", place, free)
    if draft.is_dir() and not draft.is_symlink():
        shutil.rmtree(draft, ignore_errors=True)
    elif os.path.lexists(draft):
        draft.unlink()


def _carry(source: Path, target: Path) -> None:
    if source.is_symlink():
        target.symlink_to(source.readlink())
    elif source.is_dir():
        target.mkdir()
        for entry in source.iterdir():
            _carry(entry, target / entry.name)
        shutil.copystat(source, target)
    else:
        try:
            os.link(source, target)  # This takes no room, however large the file.
        except OSError:
            shutil.copy2(source, target)
