"""Downloading one file whose checksum is known, with the retries of the library pooch.

pooch writes to a temporary file, which takes the real name only if its checksum is right. It tries
again after any error of `requests` and any `ValueError`, so a failure that waiting will not mend
is raised as neither.
"""

import hashlib
from http import HTTPStatus
from pathlib import Path
from typing import Any

# pooch waits 1, 2 and 3 seconds between these. The number is a judgement.
TRIES = 4
# Beside the server's own errors, from 500 up, these statuses ask the client to come back.
_COME_BACK = (HTTPStatus.REQUEST_TIMEOUT, HTTPStatus.TOO_MANY_REQUESTS)


class TransientFailure(ValueError):
    """A download failed in a way that another try may mend. The message is a clause."""


def has_checksum(path: Path, sha256: str) -> bool:
    """Whether there is a file at this path, with this SHA-256."""
    return path.is_file() and hashlib.sha256(path.read_bytes()).hexdigest() == sha256


def download(address: str, path: Path, sha256: str) -> None:
    """Put a file at `path`, unless it is there. A wrong or partial download is not kept.

    Raises:
        TransientFailure: All the tries failed.
        OSError: It failed in a way that another try would not mend.
    """
    import pooch

    def try_once(url: str, temporary: str, _store: Any) -> None:
        _transfer(url, temporary)
        # A reply that states no length can be cut off with no other sign.
        if not has_checksum(Path(temporary), sha256):
            raise TransientFailure(
                "what the server sent does not have the pinned SHA-256, and was thrown away"
            )

    store = pooch.Pooch(
        path.parent,
        base_url="",
        registry={path.name: f"sha256:{sha256}"},
        urls={path.name: address},
        retry_if_failed=TRIES - 1,
    )
    store.fetch(path.name, downloader=try_once)


def _transfer(address: str, temporary: str) -> None:
    """Ask for a file once, and put any failure into plain words."""
    import requests
    from pooch.downloaders import choose_downloader

    try:
        choose_downloader(address)(address, temporary, None)
    except requests.HTTPError as error:
        response: Any = error.response
        status = response.status_code
        may_pass = status >= HTTPStatus.INTERNAL_SERVER_ERROR or status in _COME_BACK
        failure = TransientFailure if may_pass else OSError
        raise failure(f"the server answered {status}") from error
    except ValueError as error:
        # The address is not valid.
        raise OSError(str(error)) from error
    except requests.RequestException as error:
        # Only a failure to connect is passed on with a `reason`, such as a name not found.
        never_connected = any(hasattr(cause, "reason") for cause in error.args)
        if never_connected:
            raise OSError("there is no connection to the server") from error
        raise TransientFailure("the server's reply was cut off") from error
