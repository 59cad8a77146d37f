"""`lnat sample`."""

from pathlib import Path

import click

from lnat.cli.commands import Command
from lnat.common import samples


@click.command(cls=Command)
@click.argument("folder", type=click.Path(file_okay=False, path_type=Path), default="examples")
def sample(folder: Path) -> None:
    """Write the sample files to FOLDER, by default examples. No other file is overwritten."""
    contents = {folder / name: samples.sample(name).read_bytes() for name in samples.NAMES}
    for path, content in contents.items():
        if path.exists() and path.read_bytes() != content:
            raise ValueError(
                f"{path} is there already, and is not the sample. Name another folder."
            )
    folder.mkdir(parents=True, exist_ok=True)
    for path, content in contents.items():
        path.write_bytes(content)
        click.echo(path)
