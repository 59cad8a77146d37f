"""Refusing a request that cannot fit in memory, before any of it is allocated."""

from pathlib import Path

# Below this, asking the system would cost more than it could save.
_ALWAYS_FITS = 2**27
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def available() -> int:
    """Bytes that this process could still use, within its container's limit if it has one."""
    import psutil

    limits = [psutil.virtual_memory().available]
    for path in _CONTAINER_LIMITS:
        try:
            limits.append(int(Path(path).read_text()))
        except (OSError, ValueError):
            continue
    return min(limits)


def require(needed: float, what: str, remedy: str) -> None:
    """Raise ValueError, with both sizes, if `what` needs more memory than there is."""
    if needed > _ALWAYS_FITS and needed > (free := available()):
        raise ValueError(
            f"{what} would need about {needed / 1e9:,.1f} GB of memory, and "
            f"{free / 1e9:,.1f} GB is available. {remedy}"
        )
