"""Do the same work on many items: in this process, on the machine's cores or on a Dask cluster."""

import gc
import os
import pickle
import uuid
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, wait
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from importlib import import_module
from itertools import islice
from multiprocessing import Pipe
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any, Protocol, TypeVar

from threadpoolctl import threadpool_limits

from migabm.catalogue.plugins import describe_failure
from migabm.errors import InputError
from migabm.progress import log

if TYPE_CHECKING:
    from multiprocessing.connection import Connection

Item = TypeVar("Item")
Result = TypeVar("Result")

CRASHED = "Its process died, perhaps for lack of memory. Try fewer workers."
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS"), "1")
_KEEP_MEMORY = dict.fromkeys(("MALLOC_MMAP_THRESHOLD_", "MALLOC_TRIM_THRESHOLD_"), str(2**30))
"""Has glibc keep one member's memory for the next, which spares a quarter of the time."""
_NO_LEAK = {"LOKY_MAX_MEMORY_LEAK_SIZE": "2e9"}
"""loky restarts a worker that grows by 300 MB after its first task. That task is empty, and a run needs more."""
_CONNECT_SECONDS = 10
_held: dict[str, Callable[[Any], Any]] = {}
"""In a worker process, the work that it last did."""


class Workers(Protocol):
    """Gives each item with its result as they finish. An item that kills its process has None."""

    def __call__(
        self, work: Callable[[Item], Result], items: Sequence[Item], /
    ) -> Iterator[tuple[Item, Result | None]]: ...


@contextmanager
def started(count: int, scheduler: str | None) -> Iterator[Workers]:
    """So many processes, or a cluster's. Processes start at once, and get ready while this one plans."""
    if scheduler is not None:
        with _client(scheduler) as client:
            yield partial(_on_cluster, client, scheduler)
    elif count == 1:
        yield _here
    else:
        with ExitStack() as stack:
            yield _Cores(count, stack)


def _here(work: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[tuple[Item, Result | None]]:
    for item in items:
        yield item, _on_one_thread(work, item)


def _on_one_thread(work: Callable[[Item], Result], item: Item) -> Result:
    """So that linear algebra rounds alike on any number of cores."""
    with threadpool_limits(1):
        return work(item)


def _packed(work: Callable[[Any], Any]) -> bytes:
    import cloudpickle

    try:
        packed: bytes = cloudpickle.dumps(work)
    except (TypeError, pickle.PicklingError) as error:
        raise InputError(
            f"The scenario holds something that cannot be sent to workers ({error}). Use workers=1."
        ) from None
    return packed


def _do_held(item: Any, key: str, packed: bytes | Path) -> Any:
    """A worker unpacks the work once, since it can hold a whole world."""
    if (work := _held.get(key)) is None:
        work = pickle.loads(packed.read_bytes() if isinstance(packed, Path) else packed)
        _held.clear()
        _held[key] = work
    return _on_one_thread(work, item)


class _Cores:
    """Processes on this machine, which end when the `stack` closes."""

    def __init__(self, count: int, stack: ExitStack) -> None:
        self._count = count
        self._folder = Path(stack.enter_context(TemporaryDirectory(prefix="migabm-")))
        self._watched, _ = map(stack.enter_context, Pipe(duplex=False))
        self._pool = self._new_pool()
        stack.callback(lambda: self._pool.shutdown(kill_workers=True))

    def __call__(
        self, work: Callable[[Item], Result], items: Sequence[Item]
    ) -> Iterator[tuple[Item, Result | None]]:
        """If a process dies, the items under way are done again alone, to find the one that killed it."""
        file = self._folder / uuid.uuid4().hex
        try:
            file.write_bytes(_packed(work))
        except OSError as error:
            raise InputError(f"Cannot write {file}: {error.strerror}. Free it, or use workers=1.") from None
        waiting = deque(items)
        while waiting:
            suspects: list[Item] = []
            yield from self._until_crash(file, waiting, 2 * self._count - 1, suspects)
            alone = deque(suspects)
            while alone:
                culprit: list[Item] = []
                yield from self._until_crash(file, alone, 1, culprit)
                yield from ((each, None) for each in culprit)

    def _until_crash(
        self, file: Path, waiting: deque[Item], at_once: int, lost: list[Item]
    ) -> Iterator[tuple[Item, Any]]:
        running: dict[Any, Item] = {}
        try:
            while running or waiting:
                while waiting and len(running) < at_once:
                    future = self._pool.submit(_do_held, waiting[0], file.name, file)
                    running[future] = waiting.popleft()
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    yield running[future], future.result()
                    del running[future]
        except BrokenExecutor:
            lost += running.values()
            self._pool.shutdown(kill_workers=True)
            self._pool = self._new_pool()

    def _new_pool(self) -> Any:
        from loky import ProcessPoolExecutor

        pool = ProcessPoolExecutor(
            self._count,
            initializer=_start_worker,
            initargs=(self._watched,),
            env=_ONE_THREAD | _KEEP_MEMORY | _NO_LEAK,
        )
        pool.submit(int)  # Processes start with the first task.
        return pool


def _start_worker(parent: "Connection") -> None:
    """Leave Ctrl-C to the parent, and end with it even if it is killed: any system then closes its pipe."""
    import signal
    import threading

    def watch() -> None:
        with suppress(EOFError, OSError):
            parent.recv_bytes()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
    for module in ("pandas", "xarray", "migabm.simulation"):
        import_module(module)
    gc.freeze()


def _on_cluster(
    client: Any, address: str, work: Callable[[Item], Result], items: Sequence[Item]
) -> Iterator[tuple[Item, Result | None]]:
    from distributed import KilledWorker, as_completed

    key, waiting, finishing = uuid.uuid4().hex, iter(items), as_completed(loop=client.loop)
    running: dict[Any, Item] = {}
    try:
        shared = client.submit(bytes, _packed(work), pure=False)
        while True:
            room = 2 * max(sum(client.nthreads().values()), 1) - len(running)
            for item in islice(waiting, max(room, 0)):
                future = client.submit(_do_held, item, key, shared, pure=False)
                running[future] = item
                finishing.add(future)
            if not running:
                return
            future, result = next(finishing), None
            with suppress(KilledWorker):
                result = future.result()
            yield running.pop(future), result
    except (OSError, CancelledError, ImportError) as error:
        raise InputError(
            f"The cluster at '{address}' failed: {describe_failure(error)}. See that it runs and that "
            "its workers have migabm, then repeat the command to resume."
        ) from None


@contextmanager
def _client(scheduler: str) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError('A scheduler needs Dask. Install it with: pip install "migabm[cluster]"') from None
    try:
        if not scheduler.strip():
            raise ValueError("the address is empty")
        client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at '{scheduler}': {error}. Start one with `dask scheduler`."
        ) from None
    with client:
        if not client.nthreads():
            log.warning("The scheduler has no workers yet. Start some with: dask worker %s", scheduler)
        yield client
