"""Running batches of a search: in this thread, in several, or on a cluster; and through a checkpoint.

Batches that are under way on an executor are told to stop. No clock is compared with another machine's.
"""

import hashlib
import tempfile
import threading
import time
import uuid
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, wait
from contextlib import suppress
from pathlib import Path
from queue import SimpleQueue
from typing import Any, NamedTuple, Protocol

import numpy as np

from mofnet.errors import InputError
from mofnet.resources import checked_workers
from mofnet.runtime.control import TICK, Control, compiling, in_thread
from mofnet.tuning import Tuning
from mofnet_kernels.constants import Array

Arrays = Sequence[Array]
Waiting = list[tuple[int, Arrays]]  # batches with their places

LAST_PIECES = 2  # of each thread's last batch; more cost more than they gain
RECORDED_BATCHES = 64  # at least, on a cluster or through a checkpoint, so that losing one loses little
MOST_BATCHES = 1024
POLL = 0.25  # seconds between two looks at the flag, each of which may be a message to a scheduler


class Worker(Protocol):
    """Made from the arrays that all batches share. Its answer must depend only on those and on the batch."""

    def __init__(self, shared: Arrays, control: Control) -> None: ...

    def __call__(self, batch: Arrays) -> Arrays: ...


class Journal(Protocol):
    """Keeps the answers of finished batches, as a checkpoint does."""

    def __contains__(self, key: bytes) -> bool: ...

    def get(self, key: bytes) -> Arrays: ...

    def put(self, key: bytes, arrays: Arrays) -> None: ...


class Reply(NamedTuple):
    answer: Arrays
    cut_short: bool


def digest(arrays: Arrays, start: bytes = b"") -> bytes:
    """It covers types and shapes too, so checkpoints resume only while a batch keeps those."""
    hashed = hashlib.sha256(start)
    for array in arrays:
        hashed.update(f"{array.dtype.str}{array.shape}".encode())
        hashed.update(np.ascontiguousarray(array).tobytes())
    return hashed.digest()


def _keep(arrays: Arrays) -> Arrays:
    return arrays


def _writable(arrays: Arrays) -> Arrays:
    """Arrays may arrive read-only, which would compile the kernels anew."""
    return [np.require(array, requirements=["C", "A", "W"]) for array in arrays]


def _remote(control: Control, tuning: Tuning, kind: type[Worker], shared: Arrays, batch: Arrays) -> Reply:
    """Run one batch elsewhere."""
    control.tuning = tuning
    return Reply(kind(_writable(shared), control)(_writable(batch)), control.stopped)


class Pool:
    """Where batches run."""

    def __init__(self, control: Control, workers: int | None = 1, executor: Any = None) -> None:
        if executor is not None and not hasattr(executor, "submit"):
            raise InputError("the executor must be a Dask client or a concurrent.futures executor")
        self.control = control
        self.workers = checked_workers(workers)
        self.executor = executor
        self.checkpoint: Journal | None = None
        self._idle: list[Worker] = []

    def share(self, kind: type[Worker], shared: Arrays) -> None:
        """Say what the batches that follow are for. A cluster is sent the shared arrays once."""
        self.release()
        self._kind = kind
        self._digest = digest(shared) if self.checkpoint else b""
        # Unlike scattered data, the result of a task outlives a worker.
        self._shared = self.executor.submit(_keep, tuple(shared), pure=False) if is_dask(self.executor) else shared

    def release(self) -> None:
        """Free the workers' memory."""
        self._idle.clear()

    def slices(self, count: int, least: int, each: int) -> list[slice]:
        """Cut items into batches. `least` items are worth a batch of their own; each thread should have `each`."""
        fewest = 1 if self.workers == 1 else max(1, each * self.workers)
        if self.checkpoint or self.executor:
            fewest = RECORDED_BATCHES
        batches = min(count, max(fewest, min(count // least, MOST_BATCHES)))
        # In the order of their reversed bits, an early stop leaves its intervals all along the front.
        order = sorted(range(batches), key=lambda batch: f"{batch:012b}"[::-1])
        return [slice(count * batch // batches, count * (batch + 1) // batches) for batch in order]

    def tapered(self, batches: list[Array]) -> list[Array]:
        """With the last of these lists of items cut finer, so that threads end together."""
        if self.workers == 1 or self.checkpoint or self.executor:
            return batches
        tail = (np.array_split(batch, min(len(batch), LAST_PIECES)) for batch in batches[-self.workers :])
        return batches[: -self.workers] + [piece for pieces in tail for piece in pieces]

    def map(self, batches: Sequence[Arrays]) -> Iterator[tuple[int, Arrays]]:
        """Yield (place, answer) as the answers come. After a stop, some are cut short and the rest are missing."""
        keys = [digest(batch, self._digest) for batch in batches] if self.checkpoint else []
        waiting = []
        for place, batch in enumerate(batches):
            if self.checkpoint and keys[place] in self.checkpoint:
                self.control.count(resumed=1)
                yield place, self.checkpoint.get(keys[place])
            else:
                waiting.append((place, batch))
        run = self._on_threads if min(self.workers, len(waiting)) > 1 else self._here
        for place, reply in self._on_executor(waiting) if self.executor else run(waiting):
            if self.checkpoint and not reply.cut_short:
                self.checkpoint.put(keys[place], reply.answer)
            yield place, reply.answer

    def _answer(self, batch: Arrays) -> Reply:
        try:
            worker = self._idle.pop()
        except IndexError:
            worker = self._kind(self._shared, self.control)
        answer = worker(batch)
        self._idle.append(worker)
        return Reply(answer, self.control.stopped)

    def _here(self, waiting: Waiting) -> Iterator[tuple[int, Reply]]:
        for place, batch in waiting:
            if not self.control.stopped:
                yield place, self._answer(batch)

    def _on_threads(self, waiting: Waiting) -> Iterator[tuple[int, Reply]]:
        replies: SimpleQueue[Any] = SimpleQueue()
        left = deque(waiting)

        def work() -> None:
            try:
                while not self.control.stopped:
                    try:
                        place, batch = left.popleft()
                    except IndexError:
                        break
                    replies.put((place, self._answer(batch)))
            except BaseException as error:
                replies.put(error)
            replies.put(None)

        running = min(self.workers, len(waiting))
        for _ in range(running):
            in_thread(work)
        try:
            while running:
                reply = replies.get()
                if isinstance(reply, BaseException):
                    raise reply
                if reply is None:
                    running -= 1
                else:
                    yield reply
        finally:
            if running:
                self.control.stop[0] = 1

    def _on_executor(self, waiting: Waiting) -> Iterator[tuple[int, Reply]]:
        calls = {place: (_remote, self.control.tuning, self._kind, self._shared, batch) for place, batch in waiting}
        return on_executor(self.executor, calls, self.control)


class FileFlag(NamedTuple):
    """Dask's Event for threads and processes: a file, which exists once it is set."""

    path: Path

    def set(self) -> None:
        self.path.touch()

    def is_set(self) -> bool:
        return self.path.exists()


def is_dask(executor: Any) -> bool:
    return hasattr(executor, "get_executor")


def _new_flag(executor: Any) -> Any:
    name = f"mofnet-stop-{uuid.uuid4().hex}"
    if is_dask(executor):
        from distributed import Event

        return Event(name, executor)
    return FileFlag(Path(tempfile.gettempdir(), name))


def _task(flag: Any, seconds: float, work: Callable[..., Any], *arguments: Any) -> Any:
    """The seconds that were left when it was sent end it even where the flag cannot be seen."""
    control = Control(seconds)
    looked = time.monotonic()

    def watch() -> None:
        nonlocal looked
        if time.monotonic() > looked + POLL:
            looked = time.monotonic()
            control.stop[0] |= flag.is_set()

    control.watcher = watch
    return control.run(lambda: work(control, *arguments))


def _recall(flag: Any, futures: list[Any]) -> None:
    running = [future for future in futures if not future.cancel()]
    with suppress(OSError):  # the scheduler is gone, or there is no folder for the file
        flag.set()

    def tidy() -> None:
        wait(running)
        flag.path.unlink(missing_ok=True)

    if isinstance(flag, FileFlag):
        threading.Thread(target=tidy).start()  # no daemon, so that the file goes even if the program is ending


def on_executor(executor: Any, calls: Mapping[int, tuple[Any, ...]], control: Control) -> Iterator[tuple[int, Any]]:
    """Yield (place, result) until a stop. A call is a function, and its arguments after a control."""
    flag = _new_flag(executor)
    seconds = max(0, control.deadline - compiling.clock())
    submit = (executor.get_executor(pure=False) if is_dask(executor) else executor).submit
    places = {submit(_task, flag, seconds, *call): place for place, call in calls.items()}
    try:
        while places and not control.stopped:
            for future in wait(places, TICK, FIRST_COMPLETED).done:
                yield places.pop(future), future.result()
    finally:
        if places:
            _recall(flag, list(places))
