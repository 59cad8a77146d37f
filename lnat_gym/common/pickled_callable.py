"""A user's function that can be pickled, and that crosses between processes only once.

The standard `pickle` refuses lambdas and closures, so the function is packed with `cloudpickle`.

An environment in a subprocess sends its cost function back in every step's `info`, and a closure
may hold a large table. So through a `multiprocessing` pipe only the first message carries the
function. Later ones carry its digest, by which the receiver finds it in a cache. They also name a
temporary file with the function, for a receiver that missed the first message or has evicted it.
"""

import contextlib
import hashlib
from collections.abc import Callable
from multiprocessing import util
from multiprocessing.reduction import ForkingPickler
from pathlib import Path
from typing import Any, NamedTuple

import cloudpickle

Function = Callable[..., Any]

# Functions that have arrived from other processes, by digest, the least recently used first.
_received: dict[str, Function] = {}
# The size of that cache, which is a judgement. A miss costs only the reading of a file.
_MOST_KEPT = 64


class _Sent(NamedTuple):
    """What has gone through a pipe. `snapshot` is the function as the receiver has it."""

    digest: str
    path: str
    snapshot: Function


class PickledCallable:
    """Holds a function that may be a lambda or a closure.

    An ordinary pickle of it always contains the whole function. `digest` is given for a function
    that was unpickled, since pickling that again need not give the same bytes.
    """

    def __init__(self, function: Function, digest: str | None = None) -> None:
        self.function = function
        self._digest = digest
        self._sent: _Sent | None = None

    def resend_unless(self, agrees: Callable[[Function], bool]) -> None:
        """Send the function afresh next time, if the copy that was sent has gone out of date.

        `agrees` is called on that copy. If it raises an error, the copy counts as out of date.
        """
        if self._sent is None:
            return
        with contextlib.suppress(Exception):
            if agrees(self._sent.snapshot):
                return
        Path(self._sent.path).unlink(missing_ok=True)
        self._sent = None

    def reduce_for_pipe(self) -> tuple[Any, ...]:
        """What `multiprocessing` calls in place of `__reduce__`."""
        if self._sent is not None:
            return _receive, (self._sent.digest, self._sent.path)
        packed = cloudpickle.dumps(self.function)
        digest = _digest_of(packed)
        try:
            path = Path(util.get_temp_dir(), f"{digest}-{id(self)}")
            path.write_bytes(packed)
        except OSError:
            # With no file to fall back on, every message has to carry the function.
            return _receive, (digest, packed)
        self._sent = _Sent(digest, str(path), cloudpickle.loads(packed))
        return _receive, (digest, packed)

    def __reduce__(self) -> tuple[Any, ...]:
        return unpickle_callable, (cloudpickle.dumps(self.function),)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, PickledCallable):
            return False
        return self.function is other.function or self._identity() == other._identity()

    def _identity(self) -> str:
        return self._digest or _digest_of(cloudpickle.dumps(self.function))


def unpickle_callable(packed: bytes) -> PickledCallable:
    """Load an ordinary pickle. Users' stored pickles name this function, so it must not move."""
    return PickledCallable(cloudpickle.loads(packed), _digest_of(packed))


def _digest_of(packed: bytes) -> str:
    return hashlib.sha256(packed).hexdigest()


def _receive(digest: str, packed_or_path: bytes | str) -> PickledCallable:
    """Load a message from a pipe, from the cache if the function is there."""
    # Taking it out and putting it back moves it to the most recently used end.
    function = _received.pop(digest, None)
    if function is None:
        if isinstance(packed_or_path, bytes):
            packed = packed_or_path
        else:
            packed = Path(packed_or_path).read_bytes()
        function = cloudpickle.loads(packed)
    _received[digest] = function
    if len(_received) > _MOST_KEPT:
        least_recently_used = next(iter(_received))
        del _received[least_recently_used]
    return PickledCallable(function, digest)


ForkingPickler.register(PickledCallable, PickledCallable.reduce_for_pipe)
