"""Run members in this process, on the machine's cores or on a Dask cluster, a few at a time."""

import gc
import os
import pickle
import uuid
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, wait
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from importlib import import_module
from itertools import islice
from multiprocessing import Pipe
from typing import TYPE_CHECKING, Any

from threadpoolctl import threadpool_limits

from migabm.catalogue.plugins import describe_failure
from migabm.ensembles.arrays import tables_of
from migabm.ensembles.design import Member, Variant
from migabm.errors import InputError
from migabm.forecasts import quietly
from migabm.scenario.worlds import whole_world
from migabm.simulation import Simulation
from migabm.world.axes import Array

if TYPE_CHECKING:
    from multiprocessing.connection import Connection

    from pandas import DataFrame

_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS"), "1")
_KEEP_MEMORY = dict.fromkeys(("MALLOC_MMAP_THRESHOLD_", "MALLOC_TRIM_THRESHOLD_"), str(2**30))
"""Has glibc keep one member's memory for the next, which spares a quarter of the time."""
_CRASHED = "Its process died, perhaps for lack of memory. Try fewer workers."
_CONNECT_SECONDS = 10
_held: dict[str, "Runner"] = {}
"""In a worker process, the runner of the ensemble that it last worked for."""


@dataclass(frozen=True, eq=False)
class Outcome:
    """A member's country table and numbers, or its error."""

    member: Member
    error: str = ""
    table: "DataFrame | None" = None
    numbers: Array | None = None


class Runner:
    """Runs members, and loads each variant's world once."""

    def __init__(self, variants: Iterable[Variant]) -> None:
        self._variants = {variant.name: variant for variant in variants}
        self._last: Variant | None = None

    def __call__(self, member: Member) -> Outcome:
        """One thread for linear algebra, so that the rounding is the same on any number of cores."""
        try:
            with threadpool_limits(1), quietly():
                variant = self._loaded(member.variant)
                simulation = Simulation(variant.scenario(member))
                while simulation.running:
                    simulation.step()
                tables = tables_of(simulation.results().dataset, simulation.world.places)
                simulation._let_go()
                return Outcome(member, "", *tables)
        except (Exception, SystemExit) as error:
            return Outcome(member, str(error) if isinstance(error, InputError) else describe_failure(error))  # type: ignore[arg-type]

    def _loaded(self, name: str) -> Variant:
        variant = self._last
        if variant is None or variant.name != name:
            variant = self._variants[name]
            world = whole_world(variant.config)
            if not world.inputs.items() <= variant.record["inputs"].items():
                raise InputError(f"The worker's files for '{world.name}' differ. Give every worker the same.")
            config = variant.config.model_copy(update={"world": world, "data": {}})
            variant = self._last = replace(variant, config=config)
        return variant


def run_members(
    variants: list[Variant], members: list[Member], workers: int | None, scheduler: str | None
) -> Iterator[Outcome]:
    """The outcomes in the order in which they finish."""
    from loky import cpu_count

    if not members:
        return iter(())
    if scheduler is not None:
        return _on_cluster(_packed(variants), members, scheduler)
    workers = min(workers or cpu_count(), len(members))
    return map(Runner(variants), members) if workers == 1 else _on_cores(_packed(variants), members, workers)


def _packed(variants: list[Variant]) -> bytes:
    import cloudpickle

    try:
        packed: bytes = cloudpickle.dumps(variants)
    except (TypeError, pickle.PicklingError) as error:
        raise InputError(
            f"The scenario holds something that cannot be sent to workers ({error}). Use workers=1."
        ) from None
    return packed


def _hold(key: str, packed: bytes) -> Runner:
    runner = _held.get(key) or Runner(pickle.loads(packed))
    _held.clear()
    _held[key] = runner
    return runner


def _run_held(member: Member, key: str = "", packed: bytes = b"") -> Outcome:
    return (_held.get(key) or _hold(key, packed))(member)


def _on_cores(packed: bytes, members: list[Member], workers: int) -> Iterator[Outcome]:
    """If a process dies, those that were under way run again alone, to find the member that killed it."""
    waiting = deque(members)
    while waiting:
        suspects: list[Member] = []
        yield from _until_crash(packed, waiting, workers, suspects)
        alone = deque(suspects)
        while alone:
            culprit: list[Member] = []
            yield from _until_crash(packed, alone, 1, culprit)
            yield from (Outcome(member, _CRASHED) for member in culprit)


def _until_crash(
    packed: bytes, waiting: deque[Member], workers: int, lost: list[Member]
) -> Iterator[Outcome]:
    from loky import ProcessPoolExecutor

    watched, lifeline = Pipe(duplex=False)
    pool = ProcessPoolExecutor(
        workers, initializer=_start_worker, initargs=(packed, watched), env=_ONE_THREAD | _KEEP_MEMORY
    )
    running: dict[Any, Member] = {}
    try:
        while running or waiting:
            while waiting and len(running) < 2 * workers - 1:
                future = pool.submit(_run_held, waiting[0])
                running[future] = waiting.popleft()
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                yield future.result()
                del running[future]
    except BrokenExecutor:
        lost += running.values()
    finally:
        pool.shutdown(kill_workers=True)
        lifeline.close()
        watched.close()


def _start_worker(packed: bytes, parent: "Connection") -> None:
    """Leave Ctrl-C to the parent, and end with it even if it is killed: any system then closes its pipe."""
    import signal
    import threading

    def watch() -> None:
        with suppress(EOFError, OSError):
            parent.recv_bytes()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
    _hold("", packed)
    for library in ("pandas", "xarray"):
        import_module(library)
    gc.freeze()


def _on_cluster(packed: bytes, members: list[Member], scheduler: str) -> Iterator[Outcome]:
    with _client(scheduler) as client:
        from distributed import KilledWorker, as_completed

        key, shared = uuid.uuid4().hex, client.submit(bytes, packed, pure=False)
        waiting, finishing = iter(members), as_completed(loop=client.loop)
        running: dict[Any, Member] = {}
        while True:
            room = 2 * max(sum(client.nthreads().values()), 1) - len(running)
            for member in islice(waiting, max(room, 0)):
                future = client.submit(_run_held, member, key, shared, pure=False)
                running[future] = member
                finishing.add(future)
            if not running:
                return
            future = next(finishing)
            member = running.pop(future)
            try:
                outcome = future.result()
            except KilledWorker:
                outcome = Outcome(member, _CRASHED)
            yield outcome


@contextmanager
def _client(scheduler: str) -> Iterator[Any]:
    from concurrent.futures import CancelledError

    from migabm.progress import log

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
        try:
            if not client.nthreads():
                log.warning("The scheduler has no workers yet. Start some with: dask worker %s", scheduler)
            yield client
        except (OSError, CancelledError, ImportError) as error:
            raise InputError(
                f"The cluster at '{scheduler}' failed: {describe_failure(error)}. See that it runs and that "
                "its workers have migabm, then repeat the command to resume."
            ) from None
