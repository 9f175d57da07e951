"""Tries one input at a time under a cap on time and memory, and lists each kind of fault once."""

import contextlib
import resource
import signal
import traceback
import warnings
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from ballast.model.core.errors import InputError

_MOST_MEMORY = 4 * 2**30


class Hang(KeyboardInterrupt):
    """No `Exception`, so that the code being tried cannot take it for damage in its input."""


def _interrupt(*_: object) -> None:
    raise Hang


class Findings:
    def __init__(self, seconds_each: float) -> None:
        self.counts: Counter[str] = Counter()
        self._seconds = seconds_each
        self._seen: set[str] = set()
        resource.setrlimit(resource.RLIMIT_AS, (_MOST_MEMORY, _MOST_MEMORY))
        signal.signal(signal.SIGPROF, _interrupt)
        warnings.simplefilter("error", RuntimeWarning)

    @contextlib.contextmanager
    def trying(self, name: str) -> Iterator[None]:
        signal.setitimer(signal.ITIMER_PROF, self._seconds)
        try:
            yield
            self.counts["results"] += 1
        except InputError:
            self.counts["refusals"] += 1
        except (Exception, Hang) as error:
            signal.setitimer(signal.ITIMER_PROF, 0)
            self.counts["faults"] += 1
            frames = traceback.extract_tb(error.__traceback__)
            ours = [frame for frame in frames if "ballast" in Path(frame.filename).parts]
            frame = (ours or frames)[-1]
            kind = f"{type(error).__name__} at {Path(frame.filename).name}:{frame.lineno}"
            if kind not in self._seen:
                self._seen.add(kind)
                print(f"{name[:80]}: {kind}: {ascii(str(error))[:200]}", flush=True)
        finally:
            signal.setitimer(signal.ITIMER_PROF, 0)

    def close(self) -> int:
        """Prints the tally, and gives the exit code."""
        print(", ".join(f"{self.counts[k]:,} {k}" for k in ("results", "refusals", "faults")))
        return int(self.counts["faults"] > 0)
