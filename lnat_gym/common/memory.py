"""Refusing a request that cannot fit in memory, before any of it is allocated."""

from pathlib import Path

# A request of up to 128 MiB is granted without asking the system, which takes time.
_ALWAYS_FITS_BYTES = 2**27
# Where Linux gives a container's limit, under cgroups v2 and v1.
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def available() -> int:
    """Bytes that this process could still use, within its container's limit if it has one."""
    import psutil

    limits = [psutil.virtual_memory().available]
    for path in _CONTAINER_LIMITS:
        try:
            limits.append(int(Path(path).read_text()))
        except (OSError, ValueError):
            # There is no such file, or it says "max".
            continue
    return min(limits)


def require(needed: float, what: str, remedy: str) -> None:
    """Raise ValueError, with both sizes, if `what` needs more bytes than are available."""
    if needed <= _ALWAYS_FITS_BYTES:
        return
    free = available()
    if needed > free:
        raise ValueError(
            f"{what} would need about {needed / 1e9:,.1f} GB of memory, and "
            f"{free / 1e9:,.1f} GB is available. {remedy}"
        )
