"""The plugins of one folder, and the modules of their own that they import.

Two folders may each have a `settings.py`, and Python has one place for that name. So a folder keeps its modules
itself, and puts them in that place whenever its code imports anything.
"""

import builtins
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib import invalidate_caches
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from itertools import count
from pathlib import Path
from types import ModuleType
from typing import Any
from weakref import WeakSet

from migabm.catalogue.own_files import checksum, file_of, files_named, is_library, source_of, spec_in, stamp

LOCK = threading.RLock()
_numbers = count(1)
_of_folders: WeakSet[ModuleType] = WeakSet()


class PluginFolder:
    """A folder's code, as it was when it first ran."""

    def __init__(self, path: Path) -> None:
        self.plugins: dict[Path, ModuleType] = {}
        self.checksums: dict[Path, dict[str, str]] = {}
        """For each plugin, those of its own file and of all the user's code that it imports, by path."""
        self._stamps: dict[Path, tuple[int, int] | None] = {}
        """Those of the other files that the code names, and so may read."""
        self._path, self._added = str(path), list[str]()
        """Its modules are in the folder, or in one that its code has added to Python's path."""
        self._path_before: list[str] = []
        self._modules: dict[str, ModuleType] = {}
        self._found: set[str] = set()
        self._builtins = vars(builtins) | {"__import__": self._import}
        invalidate_caches()

    def run(self, plugin: Path) -> None:
        """Run a plugin as a module."""
        module = ModuleType(f"migabm_plugin_{next(_numbers)}")
        vars(module).update(__file__=str(plugin), __builtins__=self._builtins)
        sys.modules[module.__name__], before = module, set(self._found)
        with self._in_place():
            exec(compile(source_of(plugin), str(plugin), "exec"), vars(module))
            imported = filter(None, (file_of(sys.modules.get(name)) for name in self._found - before))
            code, others = files_named({plugin, *map(Path, imported)}, self._folders())
        self.checksums[plugin] = {str(file): checksum(file) for file in sorted(code)}
        self._stamps |= {file: stamp(file) for file in others - code}
        self.plugins[plugin] = module

    def edited(self) -> set[str]:
        """The files that are no longer as they were when the plugins ran."""
        code = [(Path(file), digest) for own in self.checksums.values() for file, digest in own.items()]
        edited = {file for file, digest in code if not file.is_file() or checksum(file) != digest}
        return set(map(str, edited | {file for file, then in self._stamps.items() if stamp(file) != then}))

    def bring_forward(self) -> None:
        """Have `pickle` and `importlib` find this folder's modules, until another's code imports."""
        with self._in_place():
            pass

    def find_spec(self, name: str, path: Sequence[str] | None, target: Any = None) -> ModuleSpec | None:
        """As a finder of Python's, for the folder's own modules."""
        if path is None:
            spec = spec_in(name, self._folders())
        else:
            spec = PathFinder.find_spec(name, path) if name.partition(".")[0] in self._found else None
        if spec:
            self._found.add(name)
            if isinstance(spec.loader, SourceFileLoader):
                spec.loader = _Loader(name, spec.loader.path, self._builtins)
        return spec

    def _folders(self) -> list[str]:
        added = [str(entry) for entry in sys.path if entry not in self._path_before]
        return [self._path, *(entry for entry in added if not is_library(entry))]

    def _import(
        self, name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0
    ) -> ModuleType:
        """Python's `__import__`, as the folder's code sees it."""
        top = "" if level else name.partition(".")[0]
        if top in sys.stdlib_module_names or is_library(file_of(sys.modules.get(top))):
            return builtins.__import__(name, globals, locals, fromlist, level)
        with self._in_place(), self._without_namesake(top):
            return builtins.__import__(name, globals, locals, fromlist, level)

    @contextmanager
    def _in_place(self) -> Iterator[None]:
        """With this folder's modules in Python's table, and no other folder's. They stay where their names are free."""
        with LOCK:
            if self in sys.meta_path:
                yield
                return
            others = _take_out(
                [name for name, module in list(sys.modules.items()) if _belongs_to_a_folder(module)]
            )
            of_the_program = _take_out([name for name in self._modules if name in sys.modules])
            sys.modules.update(self._modules)
            self._path_before = list(sys.path)
            sys.path += self._added
            sys.meta_path.insert(0, self)
            try:
                yield
            finally:
                sys.meta_path.remove(self)
                self._added = self._folders()[1:]
                of_libraries = [entry for entry in sys.path if is_library(str(entry))]
                sys.path[:] = [*self._path_before, *(set(of_libraries) - set(self._path_before))]
                self._keep()
                sys.modules.update(
                    of_the_program | {name: others[name] for name in others.keys() - sys.modules.keys()}
                )

    @contextmanager
    def _without_namesake(self, top: str) -> Iterator[None]:
        """Set aside the program's own module of this name, unless it is the very file, which is then shared."""
        spec = spec_in(top, self._folders()) if top in sys.modules and top not in self._found else None
        is_other = (
            spec is not None
            and spec.origin
            and Path(spec.origin).absolute() != Path(file_of(sys.modules[top]))
        )
        aside = _take_out([name for name in list(sys.modules) if is_other and name.partition(".")[0] == top])
        try:
            yield
        finally:
            if aside:
                self._keep()
                sys.modules.update(aside)

    def _keep(self) -> None:
        for name in (self._found - self._modules.keys()) & sys.modules.keys():
            if isinstance(module := sys.modules[name], ModuleType):
                self._modules[name] = module
                _of_folders.add(module)


def forget_modules(files: set[str]) -> None:
    """Have Python import the packages of these files afresh. Their compiled copies go, as they can miss an edit."""
    held = {name: file_of(module) for name, module in list(sys.modules.items())}
    packages = {name.partition(".")[0] for name, file in held.items() if file in files} - {"__main__"}
    for module in _take_out([name for name in held if name.partition(".")[0] in packages]).values():
        with suppress(OSError, TypeError):
            Path(getattr(module, "__cached__", "")).unlink()


def _take_out(names: list[str]) -> dict[str, ModuleType]:
    return {name: sys.modules.pop(name) for name in names}


def _belongs_to_a_folder(module: object) -> bool:
    return type(module) is ModuleType and module in _of_folders


class _Loader(SourceFileLoader):
    """Runs the source itself, since Python's compiled copy can miss an edit that is made within a second."""

    def __init__(self, name: str, path: str, own_builtins: dict[str, Any]) -> None:
        super().__init__(name, path)
        self._builtins = own_builtins

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__builtins__"] = self._builtins
        exec(compile(source_of(Path(self.path)), self.path, "exec"), vars(module))
