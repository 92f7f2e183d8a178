"""Options that several commands share."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from railhil_services.runtime.options import REDIS_VARIABLE, SECRETS_VARIABLE

DEFAULT_GATEWAY = "127.0.0.1:50051"


class Clock(StrEnum):
    realtime = "realtime"
    lockstep = "lockstep"
    inline = "inline"


ScenarioName = Annotated[str, typer.Argument(metavar="SCENARIO", help="A file, or a name from `railhil list`.")]
Overrides = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a dotted key of the scenario to a YAML value."),
]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="Where results go. Default: a new folder under runs/.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace results that are already there.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print only JSON.")]
Redis = Annotated[str | None, typer.Option(metavar="URL", help="Use this Redis instead of an embedded server.")]
ServiceRedis = Annotated[str, typer.Option(metavar="URL", envvar=REDIS_VARIABLE, help="The rig's Redis.")]
Gateway = Annotated[str, typer.Option("--rig", metavar="HOST:PORT", help="The gateway of a running rig.")]
RigName = Annotated[
    str, typer.Option("--name", envvar="RAILHIL_RIG", help="The rig's name, which prefixes its Redis keys.")
]
Recordings = Annotated[Path, typer.Option(metavar="DIR", help="Where the recorder writes.")]
RecordingsLimit = Annotated[
    int, typer.Option(metavar="MIB", min=1, help="The recorder deletes its oldest files to stay under this.")
]
Io = Annotated[str | None, typer.Option("--io", metavar="MAP", help="The I/O map of the gateway's boards.")]
Secrets = Annotated[
    Path | None,
    typer.Option(metavar="DIR", envvar=SECRETS_VARIABLE, help="A folder with the certificate and the tokens."),
]
Insecure = Annotated[bool, typer.Option("--insecure", help="Listen beyond loopback without TLS and tokens.")]
RunningRig = Annotated[
    str | None, typer.Option("--rig", metavar="HOST:PORT", help="Use a running rig instead of starting one.")
]
Arm = Annotated[bool, typer.Option("--arm", help="Allow this run to energise real boards.")]
Jobs = Annotated[int | None, typer.Option(min=1, metavar="N", help="Processes. Default: one a core.")]
Laws = Annotated[
    list[str] | None,
    typer.Option(
        "--law",
        metavar="ROLE=LAW",
        help="Your own law: module:Class, file.py:Class, an FMU or its binding, or exec:COMMAND.",
    ),
]
