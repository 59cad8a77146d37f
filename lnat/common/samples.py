"""Small made-up files to try the product on."""

from pathlib import Path

NAMES = ("demand.csv", "calls.csv", "shifts.csv", "visits.csv")


def sample(name: str) -> Path:
    """Where a sample is: in the installed package, or else in the checkout's examples."""
    installed = Path(__file__).with_name("sample_files") / name
    if installed.exists():
        return installed
    checkout = Path(__file__).parents[2]
    return checkout / "examples" / name
