"""Other projects use the import name `agents` too."""

import sys
from importlib.util import find_spec
from pathlib import Path


def require_our_agents() -> None:
    """Raise ImportError, with the way round, if `import agents` would give someone else's."""
    if "agents" in sys.modules:
        origin = getattr(sys.modules["agents"], "__file__", None)
    else:
        origin = getattr(find_spec("agents"), "origin", None)
    path = Path(origin or "")
    # Another distribution may have written its files over ours, so the place proves nothing.
    if (
        path.is_file()
        and b"lnat_gym" in path.read_bytes()
        and path.with_name("episode.py").exists()
    ):
        return
    raise ImportError(
        f'lnat needs its own package "agents", but that name leads to {origin or "another"}. If '
        "that is yours, rename it. If it is another library's, such as the OpenAI Agents SDK, "
        "install lnat-gym in a virtual environment without it. The environments do not need "
        '"agents": import lnat_gym works as it is.'
    )
