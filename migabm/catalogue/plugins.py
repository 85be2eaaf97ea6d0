"""Load a user's Python file, remember that it has run, and say where in it something went wrong."""

import codecs
import hashlib
import json
import os
import sys
import sysconfig
import traceback
from contextlib import suppress
from pathlib import Path
from types import ModuleType

from platformdirs import user_cache_path

from migabm.errors import InputError
from migabm.progress import log
from migabm.staging import staged_file

_MODULE = "migabm_plugin_"
_LIBRARIES = (str(Path(__file__).parents[1]), sysconfig.get_path("stdlib"), sysconfig.get_path("purelib"))


def load_plugin(path: Path) -> ModuleType:
    """Run a file as a module, once for each content. It may import the files beside it."""
    try:
        source = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read the plugin {path}: {error.strerror}. Correct `plugins`.") from None
    key = _key(path, source)
    if (name := _MODULE + key) not in sys.modules:
        log.info("Running the plugin %s", path)
        module = sys.modules[name] = ModuleType(name)
        module.__file__ = str(path)
        sys.path.append(str(path.parent))
        try:
            wide = source.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
            exec(compile(source.decode("utf-16") if wide else source, str(path), "exec"), vars(module))
        except Exception as error:
            del sys.modules[name]
            raise InputError(f"The plugin {path} cannot be loaded: {describe_failure(error)}") from error
        finally:
            sys.path.remove(str(path.parent))
        with suppress(InputError, OSError), staged_file(_memo(key)) as draft:
            draft.write_text(json.dumps(_imported_beside(path)), encoding="utf-8")
    return sys.modules[name]


def has_run(path: Path) -> bool:
    """Whether the user has run this very file before: in this place, and with the same files imported beside it.

    The place counts because a faithful copy elsewhere would import whatever lies beside the copy.
    """
    try:
        key = _key(path, path.read_bytes())
        if _MODULE + key in sys.modules:
            return True
        beside = json.loads(_memo(key).read_bytes())
        return all(checksum(Path(file)) == digest for file, digest in beside.items())
    except (OSError, ValueError, AttributeError):
        return False


def checksum(path: Path) -> str:
    """The SHA-256 of a file."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _key(path: Path, source: bytes) -> str:
    return hashlib.sha256(bytes(path.resolve()) + b"\0" + source).hexdigest()


def _memo(key: str) -> Path:
    cache = os.environ.get("MIGABM_CACHE") or user_cache_path("migabm")
    return Path(cache).expanduser() / "plugins-run" / f"{key}.json"


def _imported_beside(path: Path) -> dict[str, str]:
    """The checksums of the modules that were found in the plugin's folder."""
    folder, found = path.absolute().parent, {}
    for name, module in list(sys.modules.items()):
        package, file = name.partition(".")[0], getattr(module, "__dict__", {}).get("__file__")
        if package != "migabm" and str(file).startswith(tuple(f"{folder / package}{end}" for end in "./\\")):
            found[str(file)] = checksum(Path(str(file)))
    return found


def describe_failure(error: Exception) -> str:
    """One line with the error and the last line of the user's own code that led to it."""
    text = " ".join(str(error).split())
    if not isinstance(error, InputError):
        text = f"{type(error).__name__}: {text}"
    frames = traceback.extract_tb(error.__traceback__)
    own = [frame for frame in frames if not frame.filename.startswith((*_LIBRARIES, "<frozen"))]
    if own:
        text += f" ({own[-1].filename}, line {own[-1].lineno})"
    if "read-only" in text:
        text += ". Rules return rates and cannot change what they read; work on a `.copy()`."
    return text
