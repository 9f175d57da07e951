"""Runs tasks on a dask.distributed cluster, in place of this computer's workers."""

import contextlib
import importlib
import logging
import platform
import re
import threading
import time
import warnings
from collections import OrderedDict, deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeVar

from ballast.model.core import version
from ballast.model.core.errors import Cancelled, InputError
from ballast.model.core.progress import SILENT, Progress
from ballast.model.projection.parcels import Parcel, call_opened, keep_latest
from ballast.model.projection.pool import keep_freed_memory

Result = TypeVar("Result")

CONNECT_SECONDS = 10.0
WORKER_SECONDS = 60.0
"""How long a run waits while the cluster has no worker."""

_PLACE = "Cluster "
_ANSWER_SECONDS = 30.0
_POLL_SECONDS = 0.01
_ADDRESS = re.compile(r"(?:(?:tcp|tls)://)?(?:[\w.-]+|\[[0-9A-Fa-f:.]+\]):(\d{1,5})", re.ASCII)


def checked_address(address: str) -> str:
    match = _ADDRESS.fullmatch(address.strip())
    if match is None or not 0 < int(match[1]) < 2**16:
        cause = "is not a scheduler's address, such as tcp://grid:8786 or tls://grid:8786"
        raise InputError(f'Cluster "{address}"', cause)
    return match[0]


def is_about_the_cluster(error: InputError) -> bool:
    """As opposed to the study, of which a worker may have found the fault."""
    return error.place.startswith(_PLACE)


def versions() -> dict[str, str]:
    """Of what must be the same on every machine: for the numbers, or for Dask's messages."""
    names = ("numpy", "numba", "pydantic", "distributed")
    packages = {name: importlib.import_module(name).__version__ for name in names}
    python = ".".join(platform.python_version_tuple()[:2])
    return {"Ballast": version.VERSION, "Python": python, **packages}


def _require(wanted: Mapping[str, str], found: Mapping[str, str], machine: str) -> None:
    for name in found:
        if wanted[name] != found[name]:
            cause = (
                f"{machine} has {name} {found[name]}, and this computer has {wanted[name]}. Install "
                "the same version on every machine, and restart the cluster"
            )
            raise _Mismatch(cause)


class _Mismatch(Exception):
    pass


def _on_worker(wanted: Mapping[str, str], work: Callable[..., Result], *arguments: Any) -> Result:
    """Each task checks, since a worker may join at any time."""
    _require(wanted, versions(), "a worker")
    keep_freed_memory()
    return call_opened(work, *arguments, SILENT)


def _itself(value: Result) -> Result:
    return value


class Cluster:
    """A connection for one run. Closing it withdraws the run's unfinished tasks."""

    def __init__(self, address: str, progress: Progress) -> None:
        self._address = checked_address(address)
        self._place = _PLACE + self._address
        try:
            import distributed
        except ImportError:
            cause = (
                "needs Dask, which is not installed here. Install Ballast with Python: in a copy of "
                'its source, run pip install ".[cluster]"'
            )
            raise InputError(self._place, cause) from None
        self._dask = distributed
        # It prints a traceback for each lost message. What matters is raised, and explained below.
        logging.getLogger("distributed").setLevel(logging.CRITICAL)
        logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
        self._versions = versions()
        self._sent: OrderedDict[str, Any] = OrderedDict()
        self._sending = threading.Lock()
        progress.tick(0, "connecting to the cluster")
        self._client = self._connect()
        try:
            with self._explaining():
                self.threads = self._wait_for_workers(progress)
                self._check_versions()
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        with contextlib.suppress(OSError):
            self._client.close(timeout=CONNECT_SECONDS)

    def _connect(self) -> Any:
        security = self._security()
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Mismatched versions")  # reported below
                return self._dask.Client(
                    self._address, timeout=CONNECT_SECONDS, set_as_default=False, security=security
                )
        except (OSError, RuntimeError, TypeError, ValueError) as error:
            cause = (
                "no scheduler answers there. Check the address, and that the scheduler is running"
            )
            if self._address.startswith("tls"):
                cause += " and accepts your certificate"
            raise InputError(self._place, f"{cause}. Dask says: {error}") from None

    def _security(self) -> Any:
        """Checked first, since a client that lacks its certificates hangs while it closes."""
        encrypted = self._address.startswith("tls://")
        try:
            security = self._dask.Security()
            context = security.get_connection_args("client")["ssl_context"]
        except (OSError, ValueError) as error:
            cause = f"the TLS certificates in Dask's configuration cannot be read: {error}"
            raise InputError(self._place, cause) from None
        if encrypted and context is None:
            raise InputError(self._place, "Dask's configuration names no TLS certificates")
        if security.require_encryption and not encrypted:
            cause = "Dask's configuration requires encryption: begin the address with tls://"
            raise InputError(self._place, cause)
        return security

    @contextlib.contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except _Mismatch as error:
            raise InputError(self._place, str(error)) from None
        except ImportError as error:
            cause = f"a machine lacks this version of Ballast, or a package that it needs: {error}"
            raise InputError(self._place, cause) from None
        except self._dask.KilledWorker:
            cause = (
                "one batch of scenarios stopped several workers in turn; they may be short of "
                "memory"
            )
            raise InputError(self._place, cause) from None
        except (InputError, Cancelled):
            raise
        except Exception as error:
            # What a closed client raises depends on Dask's version, and may be a bare `Exception`.
            closed = self._client.status != "running"
            if not (closed or isinstance(error, OSError | self._dask.CancelledError)):
                raise
            raise InputError(self._place, "the connection to the scheduler was lost") from None

    def _wait_for_workers(self, progress: Progress) -> int:
        """Returns how many threads they have."""
        began = time.monotonic()
        while not (threads := self._count_threads()):
            if time.monotonic() - began > WORKER_SECONDS:
                state = "has not answered" if threads is None else "has had no workers"
                raise InputError(
                    self._place, f"the scheduler {state} for {WORKER_SECONDS:g} seconds"
                )
            progress.check()
            time.sleep(25 * _POLL_SECONDS)
        return threads

    def _count_threads(self) -> int | None:
        """None while the scheduler is too busy to say, as when it first loads Ballast."""
        try:
            cores = self._client.sync(
                self._client.scheduler.ncores, callback_timeout=CONNECT_SECONDS
            )
        except OSError:
            if self._client.status != "running":
                raise
            return None
        return int(sum(cores.values()))

    def _check_versions(self) -> None:
        """First by Dask's own report, since no code of ours can run under another Python."""
        report = self._client.get_versions()
        machines = {f"the worker {name}": each for name, each in report["workers"].items()}
        for machine, each in {"the scheduler": report["scheduler"], **machines}.items():
            packages = each.get("packages") or {}
            if packages:
                python = ".".join(packages["python"].split(".")[:2])
                found = {"Python": python, "distributed": packages["distributed"]}
                _require(self._versions, found, machine)
        _require(self._versions, self._client.run_on_scheduler(versions), "the scheduler")
        for name, found in self._client.run(versions, on_error="return").items():
            if isinstance(found, ImportError):
                raise found
            if isinstance(found, dict):  # otherwise it has just left
                _require(self._versions, found, f"the worker {name}")

    def _message(self, argument: Any) -> Any:
        """A parcel is sent once. It is a task's result, so it outlives a worker."""
        if not isinstance(argument, Parcel):
            return argument
        if (packed := argument.packed) is None:
            cause = (
                "its workers know only Ballast's own kinds of product and holding. Run this study "
                "on your own computer"
            )
            raise InputError(self._place, cause)
        with self._sending:
            if packed.key not in self._sent:
                self._sent[packed.key] = self._client.submit(_itself, packed, pure=False)
            keep_latest(self._sent, packed.key)
            return self._sent[packed.key]

    def run(
        self, work: Callable[..., Result], tasks: Iterable[tuple[Any, ...]], progress: Progress
    ) -> Iterator[Result]:
        """`work(*arguments, progress)` of each task, in order. Parcels are opened.

        The scheduler gives a lost worker's tasks to the others.
        """
        waiting: deque[Any] = deque()
        with self._explaining():
            for arguments in tasks:
                task = (self._versions, work, *map(self._message, arguments))
                waiting.append(self._client.submit(_on_worker, *task, pure=False))
                if len(waiting) > 3 * self.threads:
                    yield self._result(waiting.popleft(), progress)
            while waiting:
                yield self._result(waiting.popleft(), progress)

    def call(
        self, work: Callable[..., Result], arguments: Sequence[Any], progress: Progress
    ) -> Result:
        (result,) = self.run(work, [tuple(arguments)], progress)
        return result

    def _result(self, future: Any, progress: Progress) -> Any:
        looked = time.monotonic()
        while True:
            progress.check()
            if future.done():
                with contextlib.suppress(TimeoutError):  # its worker has just been lost
                    return future.result(timeout=_ANSWER_SECONDS)
            if self._client.status != "running":
                raise ConnectionError
            if time.monotonic() - looked > 1:
                self.threads, looked = self._wait_for_workers(progress), time.monotonic()
            time.sleep(_POLL_SECONDS)
