"""A check that the name `agents` leads to our package, since other projects use that name too."""

import sys
from importlib.util import find_spec
from pathlib import Path


def require_our_agents() -> None:
    """Raise ImportError, with the way round, if `import agents` would give someone else's."""
    origin = _origin_of_agents()
    if origin and _is_our_package(Path(origin)):
        return
    raise ImportError(
        f'lnat needs its own package "agents", but that name leads to {origin or "another"}. If '
        "that is yours, rename it. If it is another library's, such as the OpenAI Agents SDK, "
        "install lnat-gym in a virtual environment without it. The environments do not need "
        '"agents": import lnat_gym works as it is.'
    )


def _origin_of_agents() -> str | None:
    """The file that `import agents` has run or would run. This does not import it."""
    if "agents" in sys.modules:
        return getattr(sys.modules["agents"], "__file__", None)
    return getattr(find_spec("agents"), "origin", None)


def _is_our_package(init_file: Path) -> bool:
    # Another distribution may have written its files over ours, so the place proves nothing.
    return (
        init_file.is_file()
        and b"lnat_gym" in init_file.read_bytes()
        and init_file.with_name("episode.py").exists()
    )
