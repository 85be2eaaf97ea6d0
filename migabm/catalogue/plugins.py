"""Load a user's Python file, remember that it has run, and say where in it something went wrong."""

import hashlib
import json
import os
import sys
import traceback
from contextlib import suppress
from pathlib import Path
from types import ModuleType

from platformdirs import user_cache_path

from migabm.catalogue.own_files import checksum, is_library
from migabm.catalogue.plugin_folder import LOCK, PluginFolder, forget_modules
from migabm.errors import InputError
from migabm.progress import log
from migabm.staging import staged_file

_folders: dict[Path, PluginFolder] = {}


def load_plugin(path: Path) -> ModuleType:
    """Run a file as a module, and again once it or any of the user's modules that it imports is edited."""
    return _loaded(path).plugins[path.absolute()]


def plugin_checksums(path: Path) -> dict[str, str]:
    """The SHA-256 of a plugin and of the user's modules that it imports, by path, as they ran."""
    checksums = dict(_loaded(path).checksums[path.absolute()])
    return {str(path): checksums.pop(str(path.absolute()))} | checksums


def has_run(path: Path) -> bool:
    """Whether the user has run this very file before: in this place, and with the same modules of their own.

    The place counts because a faithful copy elsewhere would import whatever lies beside the copy.
    """
    try:
        folder = _folders.get(path.absolute().parent)
        if folder and _holds(folder, path.absolute()):
            checksums = folder.checksums[path.absolute()]
        else:
            checksums = json.loads(_memo(path, path.read_bytes()).read_bytes())
        return all(checksum(Path(file)) == digest for file, digest in checksums.items())
    except (OSError, ValueError, AttributeError):
        return False


def _loaded(path: Path) -> PluginFolder:
    """The plugin's folder, with the plugin run as it is now."""
    try:
        source, file = path.read_bytes(), path.absolute()
    except OSError as error:
        raise InputError(f"Cannot read the plugin {path}: {error.strerror}. Correct `plugins`.") from None
    with LOCK:
        for place, folder in list(_folders.items()):
            if edited := folder.edited():
                forget_modules(edited)
                del _folders[place]
        folder = _folders[file.parent] = _folders.get(file.parent) or PluginFolder(file.parent)
        if _holds(folder, file):
            folder.bring_forward()
        else:
            log.info("Running the plugin %s", path)
            try:
                folder.run(file)
            except Exception as error:
                del _folders[file.parent]  # What it did import may be mended before the next try.
                raise InputError(f"The plugin {path} cannot be loaded: {describe_failure(error)}") from error
            with suppress(InputError, OSError), staged_file(_memo(path, source)) as draft:
                draft.write_text(json.dumps(folder.checksums[file]), encoding="utf-8")
    return folder


def _holds(folder: PluginFolder, plugin: Path) -> bool:
    return plugin in folder.plugins and folder.plugins[plugin].__name__ in sys.modules


def _memo(path: Path, source: bytes) -> Path:
    key = hashlib.sha256(bytes(path.resolve()) + b"\0" + source).hexdigest()
    cache = os.environ.get("MIGABM_CACHE") or user_cache_path("migabm")
    return Path(cache).expanduser() / "plugins-run" / f"{key}.json"


def describe_failure(error: Exception) -> str:
    """One line with the error and the last line of the user's own code that led to it."""
    text = " ".join(str(error).split())
    if not isinstance(error, InputError):
        text = f"{type(error).__name__}: {text}"
    own = [frame for frame in traceback.extract_tb(error.__traceback__) if not is_library(frame.filename)]
    if own:
        text += f" ({own[-1].filename}, line {own[-1].lineno})"
    if "read-only" in text:
        text += ". Rules return rates and cannot change what they read; work on a `.copy()`."
    return text
