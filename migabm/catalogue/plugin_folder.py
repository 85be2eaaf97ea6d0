"""The plugins of one folder, and the user's own modules that they import.

Two folders may each have a `settings.py`. So the modules beside a plugin are imported under a package name that is
their folder's alone, and all are run afresh once any of them is edited.
"""

import ast
import builtins
import hashlib
import os
import sys
import sysconfig
from collections.abc import Iterator, Sequence
from contextlib import suppress
from importlib import invalidate_caches
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from itertools import count
from pathlib import Path
from types import ModuleType
from typing import Any

_PREFIX = "migabm_plugin_"
_LIBRARIES = tuple(
    f"{folder}{os.sep}" for folder in (Path(__file__).parents[1], sysconfig.get_path("stdlib"))
)
_numbers = count(1)


class PluginFolder:
    """A folder's modules, as they were when they first ran."""

    def __init__(self, path: Path) -> None:
        self.path, self.package = path, f"{_PREFIX}{next(_numbers)}"
        self.plugins: dict[Path, ModuleType] = {}
        self.checksums: dict[Path, dict[str, str]] = {}
        """For each plugin, those of its own file and of all that it imports, by path."""
        self._named: dict[Path, tuple[int, int] | None] = {}
        """The stamps of the other files that their code names, and so may read."""
        self._is_beside: dict[str, bool] = {}
        package = sys.modules[self.package] = ModuleType(self.package)
        vars(package).update(__path__=[str(path)], __builtins__=vars(builtins) | {"__import__": self._import})
        if _Finder not in sys.meta_path:
            sys.meta_path.insert(0, _Finder)
        invalidate_caches()

    def run(self, plugin: Path, source: str | bytes) -> None:
        """Run a plugin as a module."""
        module = ModuleType(f"{self.package}_{len(self.plugins)}")
        vars(module).update(__file__=str(plugin), __builtins__=sys.modules[self.package].__builtins__)
        sys.modules[module.__name__] = module
        before = set(sys.modules)
        sys.meta_path.insert(0, self)
        try:
            exec(compile(source, str(plugin), "exec"), vars(module))
        finally:
            sys.meta_path.remove(self)
            passed_by = self._withdraw(set(sys.modules) - before)
            files = {plugin, *passed_by}
            self._add_imports(source, files)
            self.checksums[plugin] = {str(file): checksum(file) for file in sorted(files)}
        self.plugins[plugin] = module

    def edited(self) -> set[str]:
        """The files that are no longer as they were when the plugins ran."""
        code = [(Path(file), digest) for own in self.checksums.values() for file, digest in own.items()]
        edited = {file for file, digest in code if not file.is_file() or checksum(file) != digest}
        return set(map(str, edited | {file for file, stamp in self._named.items() if _stamp(file) != stamp}))

    def find_spec(self, name: str, path: Sequence[str] | None, target: Any = None) -> ModuleSpec | None:
        """While a plugin loads, let `importlib` and `pickle` find its neighbours too, by their plain names."""
        return PathFinder.find_spec(name, [str(self.path)]) if path is None and self._has(name) else None

    def _import(
        self, name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0
    ) -> ModuleType:
        """Python's `__import__`, with a module beside the plugin taken from the folder's package."""
        top = name.partition(".")[0]
        # Compiled code passes a list, and then looks for the module under its plain name.
        if level or isinstance(fromlist, list) or not self._has(top):
            return builtins.__import__(name, globals, locals, fromlist, level)
        module = builtins.__import__(f"{self.package}.{name}", globals, locals, fromlist)
        return module if fromlist else sys.modules[f"{self.package}.{top}"]

    def _has(self, name: str) -> bool:
        """Whether a module is beside the plugin. One that the user's program has imported from there is shared."""
        if name not in self._is_beside:
            files = _files_of(PathFinder.find_spec(name, [str(self.path)]))
            is_found_there = bool(files) and files == _files_of(_own_spec(name, self.path))
            self._is_beside[name] = is_found_there and _file_of(sys.modules.get(name)) not in files
        return self._is_beside[name]

    def _withdraw(self, names: set[str]) -> Iterator[Path]:
        """Take this folder's modules from under their plain names, where another folder would find them."""
        for name in names:
            file = _file_of(sys.modules[name])
            is_ours = file and file.is_relative_to(self.path) and not is_library(str(file))
            if file and is_ours and not name.startswith(_PREFIX):
                _forget(name)
                yield file

    def _add_imports(self, source: str | bytes, files: set[Path]) -> None:
        """Add the user's files that a source imports, directly or not, and whether as it loads or later."""
        modules, texts = _names_in(source)
        named = (folder / text for text in texts for folder in (self.path, Path.cwd()))
        self._named |= {file: stamp for file in named if (stamp := _stamp(file))}
        for name in modules:
            for file in set(_files_of(_own_spec(name, self.path))) - files:
                files.add(file)
                self._add_imports(file.read_bytes(), files)


def forget_modules(files: set[str]) -> None:
    """Have Python import the packages of these files afresh, if it holds them under their plain names."""
    held = {name: str(_file_of(module)) for name, module in list(sys.modules.items())}
    packages = {name.partition(".")[0] for name, file in held.items() if file in files}
    for name in held:
        if name.partition(".")[0] in packages and not name.startswith((_PREFIX, "__main__")):
            _forget(name)


def checksum(path: Path) -> str:
    """The SHA-256 of a file."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def is_library(file: str) -> bool:
    """Whether a file is Python's, migabm's or an installed package's."""
    return file.startswith((*_LIBRARIES, "<frozen")) or "site-packages" in file or "dist-packages" in file


class _Finder:
    """Finds the modules of the folders' packages."""

    @staticmethod
    def find_spec(name: str, path: Sequence[str] | None, target: Any = None) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path) if name.startswith(_PREFIX) and path else None
        if spec and isinstance(spec.loader, SourceFileLoader):
            spec.loader = _Loader(name, spec.loader.path)
        return spec


class _Loader(SourceFileLoader):
    """Runs the source itself, since Python's compiled copy can miss an edit that is made within a second."""

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__builtins__"] = sys.modules[self.name.partition(".")[0]].__builtins__
        exec(compile(self.get_data(self.path), self.path, "exec", dont_inherit=True), vars(module))


def _own_spec(name: str, folder: Path) -> ModuleSpec | None:
    """Where a module is, if it is the user's: in the folder, or else on Python's path. A library comes first."""
    if name in sys.stdlib_module_names or name == "migabm":
        return None
    elsewhere, beside = PathFinder.find_spec(name), PathFinder.find_spec(name, [str(folder)])
    if elsewhere and elsewhere.origin and is_library(elsewhere.origin):
        return None
    # A folder with no `__init__.py` has no origin, and counts only if there is nothing else of its name.
    return beside if beside and (beside.origin or not elsewhere) else elsewhere


def _files_of(spec: ModuleSpec | None) -> list[Path]:
    """A module's file, or all those of a package."""
    if spec is None:
        return []
    folders = [Path(folder).absolute() for folder in spec.submodule_search_locations or ()]
    files = [file for folder in folders if not is_library(str(folder)) for file in folder.rglob("*.py")]
    return files or ([Path(spec.origin).absolute()] if spec.origin else [])


def _file_of(module: object) -> Path | None:
    file = getattr(module, "__dict__", {}).get("__file__")
    return Path(file).absolute() if isinstance(file, str) else None


def _forget(name: str) -> None:
    """Its compiled copy goes too, as it can miss a quick edit."""
    with suppress(OSError, TypeError):
        Path(vars(sys.modules.pop(name)).get("__cached__")).unlink()  # type: ignore[arg-type]


def _stamp(file: Path) -> tuple[int, int] | None:
    """A file's size and time, which cost less than the checksum of a large table."""
    with suppress(OSError, ValueError):
        return (file.stat().st_size, file.stat().st_mtime_ns) if file.is_file() else None
    return None


def _names_in(source: str | bytes) -> tuple[set[str], set[str]]:
    """The top-level modules that a source imports, and its strings that could be the names of files."""
    modules, texts = set(), set()
    with suppress(SyntaxError, ValueError):
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Import):
                modules |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
                modules.add(node.module)
            elif isinstance(node, ast.Constant) and isinstance(node.value, str) and "." in node.value[-9:]:
                texts.add(node.value)
    return {name.partition(".")[0] for name in modules}, texts
