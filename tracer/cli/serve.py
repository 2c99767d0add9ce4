"""`tracer serve`: the bench over HTTP."""

from pathlib import Path
from typing import Annotated

import typer

from tracer.cli.common import ArchiveOption
from tracer.cli.sweep import announce
from tracer.system.console import complain, say
from tracer.system.folders import default_archive
from tracer.system.interrupts import stop_on_signals


def command(
    bench: Annotated[
        str | None,
        typer.Option(
            metavar="NAME|FILE",
            help="A shipped bench or a bench file. By default simulated, or none if read-only.",
        ),
    ] = None,
    archive: ArchiveOption = None,
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="Where to listen. 0.0.0.0 is every network.")
    ] = "127.0.0.1",
    port: Annotated[
        int, typer.Option(min=0, max=65535, help="The port to listen on. 0 takes any free one.")
    ] = 8625,
    allow_host: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="Another host name by which clients reach this server. May be repeated.",
        ),
    ] = None,
    certificate: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A certificate in PEM format, for HTTPS.")
    ] = None,
    private_key: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="The certificate's private key, if it is in a separate file."
        ),
    ] = None,
    read_only: Annotated[
        bool, typer.Option("--read-only", help="Refuse every request that changes something.")
    ] = False,
    fast: Annotated[
        bool, typer.Option("--fast", help="Run a simulated bench as fast as possible.")
    ] = False,
) -> None:
    """Offer the bench and its records over HTTP, until Ctrl-C.

    Every request needs the token. It is the variable TRACER_TOKEN, or else is made and printed.
    """
    from tracer.server.guard import Access
    from tracer.server.serving import ServerSettings, serve, token_from_environment

    token, is_new = token_from_environment()
    settings = ServerSettings(
        access=Access(token, tuple(allow_host or ()), read_only),
        archive=archive or default_archive(),
        bench="simulated" if bench is None and not read_only else bench,
        host=host,
        port=port,
        certificate=certificate,
        private_key=private_key,
        realtime=not fast,
    )

    def ready(url: str) -> None:
        if is_new:
            say(f"Token: {token}")
        say(f"Listening on {url}")

    with stop_on_signals() as stop:
        hazard = serve(settings, stop, on_ready=ready, on_warning=complain, on_status=announce)
    if hazard:
        complain(hazard)
        raise typer.Exit(1)
