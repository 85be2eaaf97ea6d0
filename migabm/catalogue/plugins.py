"""Load a user's Python file, and say where in it something went wrong."""

import codecs
import hashlib
import sys
import sysconfig
import traceback
from pathlib import Path
from types import ModuleType

from migabm.errors import InputError

_LIBRARIES = (str(Path(__file__).parents[1]), sysconfig.get_path("stdlib"), sysconfig.get_path("purelib"))


def load_plugin(path: Path) -> ModuleType:
    """Run a file as a module, once for each content. It may import the files beside it."""
    try:
        source = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read the plugin {path}: {error.strerror}. Correct `plugins`.") from None
    name = "migabm_plugin_" + hashlib.sha256(bytes(path.resolve()) + source).hexdigest()[:16]
    if name not in sys.modules:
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
    return sys.modules[name]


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
