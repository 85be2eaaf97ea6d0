"""Fetch source files. Nothing else in the package touches the network."""

import hashlib
import os
import time
from pathlib import Path
from urllib.parse import quote, urlsplit

from migabm.data.sources.pinned import Source, catalogue
from migabm.data.sources.world_files import CORE_FILES, files_of
from migabm.errors import InputError, suggest
from migabm.progress import log
from migabm.staging import staged_file

_PAUSES = (1, 3)
"""Seconds before each further try."""
_TIMEOUT = 20
_WORTH_RETRYING = (408, 429)


class _Failure(Exception):
    """Why one file could not be had."""


class _Passing(_Failure):
    """A failure that another try may cure."""


class _Unreachable(_Passing):
    """The server did not answer at all."""


def fetch(world: str | None = None, mirror: str | os.PathLike[str] | None = None) -> list[Path]:
    """Put a world's source files, or all of them, in the data folder; give those that were fetched.

    Files that are there and sound are kept. `mirror` is an address or a folder laid out like the data folder.
    A file appears only once its checksum is right.
    """
    if world is not None and world not in CORE_FILES:
        raise InputError(f"There is no built-in world '{world}'. {suggest(world, CORE_FILES)}")
    origin = None if mirror is None else _checked(os.fspath(mirror))
    sources = [catalogue()[name] for name in (catalogue() if world is None else files_of(world))]
    wanted = [source for source in sources if not source.matches(source.path)]
    failed: dict[Source, str] = {}
    for done, source in enumerate(wanted):
        log.info("Fetching %d of %d: %s (%.1f MB)", done + 1, len(wanted), source.name, source.size / 1e6)
        try:
            content = _with_retries(source, origin)
        except _Unreachable as failure:
            failed |= dict.fromkeys(wanted[done:], str(failure))
            break
        except _Failure as failure:
            failed[source] = str(failure)
        else:
            with staged_file(source.path) as draft:
                draft.write_bytes(content)
    if failed:
        raise InputError(_by_hand(failed))
    return [source.path for source in wanted]


def _checked(mirror: str) -> str | Path:
    if mirror.lower().startswith(("http://", "https://")):
        try:
            parts = urlsplit(mirror)
            if parts.hostname and parts.port != 0:
                return mirror.rstrip("/")
        except ValueError:
            pass
    elif os.path.isdir(folder := os.path.expanduser(mirror)):  # noqa: PTH111, PTH112
        return Path(folder)
    raise InputError(
        f"The mirror '{mirror}' is neither a folder nor an http or https address. Give one of those."
    )


def _with_retries(source: Source, mirror: str | Path | None) -> bytes:
    if isinstance(mirror, Path):
        try:
            return _verified((mirror / source.name).read_bytes(), source)
        except OSError as error:
            raise _Failure(f"cannot read it in the mirror: {error.strerror}") from error
    url = source.url if mirror is None else f"{mirror}/{quote(source.name)}"
    for pause in _PAUSES:
        try:
            return _verified(_download(url, source.size), source)
        except _Passing as failure:
            log.warning("%s: %s; trying again.", source.name, failure)
            time.sleep(pause)
    return _verified(_download(url, source.size), source)


def _download(url: str, size: int) -> bytes:
    """The reply, of which little more than `size` bytes are read."""
    import requests

    try:
        reply = requests.get(url, stream=True, timeout=_TIMEOUT)
    except requests.RequestException as error:
        raise _Unreachable("the server cannot be reached") from error
    with reply:
        if not reply.ok:
            passing = reply.status_code >= 500 or reply.status_code in _WORTH_RETRYING
            raise (_Passing if passing else _Failure)(f"the server answered {reply.status_code}")
        content = bytearray()
        try:
            for chunk in reply.iter_content(1 << 16):
                content += chunk
                if len(content) > size:
                    break
        except requests.RequestException as error:
            raise _Passing("the reply was cut short") from error
    return bytes(content)


def _verified(content: bytes, source: Source) -> bytes:
    if hashlib.sha256(content).hexdigest() != source.sha256:
        raise _Passing("its checksum is not the published one")
    return content


def _by_hand(failed: dict[Source, str]) -> str:
    count = f"{len(failed)} file{'s' * (len(failed) > 1)}"
    lines = [f"Could not fetch {count}. Try again, give a mirror with --from, or save each one yourself:"]
    lines += [f"{source.path} ({reason})\n    from {source.url}" for source, reason in failed.items()]
    return "\n".join(lines)
