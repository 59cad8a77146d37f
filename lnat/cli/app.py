"""`lnat app`."""

import click

from lnat.cli.commands import Command


@click.command(cls=Command)
@click.option("--port", type=click.IntRange(0, 65535), default=0, help="By default, any free one.")
@click.option("--no-browser", is_flag=True, help="Print the address, and open nothing.")
def app(port: int, no_browser: bool) -> None:
    """Open the planner's page in your browser. It is served to this computer alone."""
    import signal
    import webbrowser

    from lnat_gym.common.extras import import_extra

    import_extra("flask", "app")
    from lnat.app.server import serving

    # SIGTERM then acts as Ctrl+C does, so that either one removes the uploads.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with serving(port) as server:
        address = f"http://{server.host}:{server.port}/"
        click.echo(f"The page is at {address}. Press Ctrl+C to close it and remove its files.")
        if not no_browser:
            webbrowser.open(address)
        server.serve_forever()
