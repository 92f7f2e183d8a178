"""Options of the commands that read test logs. `logs.opening.How` carries them to the reader."""

from pathlib import Path
from typing import Annotated

import typer

Columns = Annotated[
    list[str] | None,
    typer.Option(
        "--column", metavar="CHANNEL=[-]NAME [UNIT]", help="Say which column holds a channel; a minus turns it round."
    ),
]
MappingFile = Annotated[
    Path | None, typer.Option("--mapping", metavar="FILE", help="These options in a file; see `railhil new mapping`.")
]
Encoding = Annotated[str | None, typer.Option("--encoding", help="A text log's encoding, if it cannot be told.")]
Decimal = Annotated[str | None, typer.Option("--decimal", metavar=".|,", help="Its decimal mark, likewise.")]
Period = Annotated[
    str | None, typer.Option("--period", metavar="TIME", help="The time between rows, like 50ms, if the log has none.")
]
TrustSigns = Annotated[bool, typer.Option("--trust-signs", help="Keep a sensor that looks reversed.")]
