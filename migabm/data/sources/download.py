"""Fetch source files. Nothing else in the package touches the network."""

import hashlib
import os
import time
from datetime import UTC
from email.utils import parsedate_to_datetime
from pathlib import Path
from urllib.parse import quote, urlsplit

from migabm.data.sources.pinned import Source, catalogue
from migabm.data.sources.world_files import CORE_FILES, files_of
from migabm.errors import InputError, suggest
from migabm.progress import log
from migabm.staging import staged_file

_PAUSES = (1, 3)
"""Seconds before each further try."""
_LONGEST_WAIT = 120
"""Seconds. A server that asks for more is left alone for the rest of the fetch."""
_TIMEOUT = 20
_WORTH_RETRYING = (408, 429)


class _Failure(Exception):
    """Why a file could not be had from one address."""


class _Passing(_Failure):
    """A failure that another try may cure, after `wait` seconds."""

    wait = 0.0


class _Unavailable(_Passing):
    """The server did not answer, or asked for a pause. That holds for its other files too."""

    def __init__(self, reason: str, wait: float = 0.0) -> None:
        super().__init__(reason)
        self.wait = wait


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
    failed: dict[Source, dict[str, str]] = {}
    unavailable: dict[str, str] = {}
    for done, source in enumerate(wanted):
        reasons = {}
        for address in _addresses(source, origin):
            server = "" if isinstance(address, Path) else urlsplit(address).netloc
            if server in unavailable:
                reasons[str(address)] = unavailable[server]
                continue
            which = f"{source.name} ({source.size / 1e6:.1f} MB)" + (f" from {server}" if reasons else "")
            log.info("Fetching %d of %d: %s", done + 1, len(wanted), which)
            try:
                content = _with_retries(source, address)
            except _Failure as failure:
                reasons[str(address)] = str(failure)
                if isinstance(failure, _Unavailable):
                    unavailable[server] = str(failure)
            else:
                with staged_file(source.path) as draft:
                    draft.write_bytes(content)
                break
        else:
            failed[source] = reasons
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


def _addresses(source: Source, mirror: str | Path | None) -> list[str | Path]:
    if mirror is None:
        return [source.url, *source.other_urls]
    return [mirror / source.name if isinstance(mirror, Path) else f"{mirror}/{quote(source.name)}"]


def _with_retries(source: Source, address: str | Path) -> bytes:
    if isinstance(address, Path):
        try:
            return _verified(address.read_bytes(), source)
        except OSError as error:
            raise _Failure(f"cannot read it in the mirror: {error.strerror}") from error
    for pause in _PAUSES:
        try:
            return _verified(_download(address, source.size), source)
        except _Passing as failure:
            if failure.wait > _LONGEST_WAIT:
                raise
            log.warning("%s: %s; trying again.", source.name, failure)
            time.sleep(max(pause, failure.wait))
    return _verified(_download(address, source.size), source)


def _download(url: str, size: int) -> bytes:
    """The reply, of which little more than `size` bytes are read."""
    import requests

    try:
        reply = requests.get(url, stream=True, timeout=_TIMEOUT)
    except requests.RequestException as error:
        raise _Unavailable("the server cannot be reached") from error
    with reply:
        if not reply.ok:
            if (wait := _seconds_asked(reply.headers.get("Retry-After", ""))) > 0:
                raise _Unavailable(f"the server asks for a pause of {wait:,.0f} seconds", wait)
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


def _seconds_asked(retry_after: str) -> float:
    """The header gives seconds or a date. Anything else asks for no wait."""
    try:
        if retry_after.strip().isdecimal():
            return float(retry_after)
        date = parsedate_to_datetime(retry_after)
        return date.replace(tzinfo=date.tzinfo or UTC).timestamp() - time.time()
    except (ValueError, OverflowError):
        return 0.0


def _verified(content: bytes, source: Source) -> bytes:
    if hashlib.sha256(content).hexdigest() != source.sha256:
        raise _Passing("its checksum is not the published one")
    return content


def _by_hand(failed: dict[Source, dict[str, str]]) -> str:
    """What to do, and for each file why each of its addresses failed."""
    count = f"{len(failed)} {'file' if len(failed) == 1 else 'files'}"
    lines = [
        f"Could not fetch {count}. Try again later, give a colleague's data folder or a mirror with --from,",
        "or save each file yourself. If an address is gone, any copy with the same SHA-256 will do, and a newer",
        "migabm may know another address. The starter world needs no files.",
    ]
    for source, reasons in failed.items():
        lines.append(f"{source.path} (SHA-256 {source.sha256})")
        lines += [f"    from {address} ({reason})" for address, reason in reasons.items()]
    return "\n".join(lines)
