"""The `console` command."""

import time
from typing import Annotated

import typer

from railhil_lab.cli.options import DEFAULT_GATEWAY, Gateway
from railhil_lab.running.interrupts import interruptible

app = typer.Typer()


@app.command()
def console(
    rig: Gateway = DEFAULT_GATEWAY,
    listen: Annotated[str, typer.Option(metavar="HOST:PORT", help="Where the page is served.")] = "127.0.0.1:8080",
    insecure: Annotated[bool, typer.Option("--insecure", help="Listen beyond loopback, without TLS.")] = False,
) -> None:
    """Serve a live page for a running rig until Ctrl-C."""
    from railhil_lab.client import RigClient
    from railhil_lab.console.server import Console

    with interruptible() as interrupted, RigClient(rig) as client, Console(client, listen, insecure) as page:
        print(f"Open {page.url}\nWhoever has this address has your rights on the rig at {rig}.", flush=True)
        while not interrupted():
            time.sleep(0.2)
