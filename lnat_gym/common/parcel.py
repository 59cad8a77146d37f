"""A user's function, packed so that it can be pickled, and sent between processes only once."""

import contextlib
import hashlib
from collections.abc import Callable
from multiprocessing import util
from multiprocessing.reduction import ForkingPickler
from pathlib import Path
from typing import Any

import cloudpickle

# Functions that have arrived from other processes, by digest, the least recently used first.
_received: dict[str, Callable[..., Any]] = {}
_MOST_KEPT = 64


class Parcel:
    """Holds a function that may be a lambda or a closure.

    A pickle of it is whole. Through a `multiprocessing` pipe the function goes once, and after
    that only its digest, with the name of a file for a receiver that missed the first message.
    """

    def __init__(self, function: Callable[..., Any], digest: str | None = None) -> None:
        self.function, self._digest = function, digest
        self._sent: tuple[str, str, Callable[..., Any]] | None = None

    def resend_unless(self, agrees: Callable[[Callable[..., Any]], bool]) -> None:
        """Send the function afresh next time, if the copy that was sent has gone out of date."""
        if self._sent is None:
            return
        with contextlib.suppress(Exception):
            if agrees(self._sent[2]):
                return
        Path(self._sent[1]).unlink(missing_ok=True)
        self._sent = None

    def for_pipe(self) -> tuple[Any, ...]:
        """Like `__reduce__`, for `multiprocessing`."""
        if self._sent is not None:
            return _receive, (self._sent[0], self._sent[1])
        packed = cloudpickle.dumps(self.function)
        digest = _digest_of(packed)
        try:
            path = Path(util.get_temp_dir(), f"{digest}-{id(self)}")
            path.write_bytes(packed)
        except OSError:
            return _receive, (digest, packed)
        self._sent = digest, str(path), cloudpickle.loads(packed)
        return _receive, (digest, packed)

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpack, (cloudpickle.dumps(self.function),)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Parcel) and (
            self.function is other.function or self._identity() == other._identity()
        )

    def _identity(self) -> str:
        return self._digest or _digest_of(cloudpickle.dumps(self.function))


def _digest_of(packed: bytes) -> str:
    return hashlib.sha256(packed).hexdigest()


def _unpack(packed: bytes) -> Parcel:
    return Parcel(cloudpickle.loads(packed), _digest_of(packed))


def _receive(digest: str, packed: bytes | str) -> Parcel:
    function = _received.pop(digest, None) or cloudpickle.loads(
        packed if isinstance(packed, bytes) else Path(packed).read_bytes()
    )
    _received[digest] = function
    if len(_received) > _MOST_KEPT:
        del _received[next(iter(_received))]
    return Parcel(function, digest)


ForkingPickler.register(Parcel, Parcel.for_pipe)
