"""Commands that run or ask a rig: `up`, `serve` and `status`."""

import string
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated
from urllib.parse import unquote

import typer

from railhil.errors import RigError
from railhil_lab.cli.options import (
    DEFAULT_GATEWAY,
    AsJson,
    Gateway,
    Insecure,
    Io,
    Laws,
    Recordings,
    RecordingsLimit,
    Redis,
    RigName,
    Secrets,
    ServiceRedis,
)
from railhil_lab.running.interrupts import interruptible
from railhil_services.runtime.options import DEFAULT_REDIS, DEFAULT_RIG, FREE_PORT, RECORDINGS_LIMIT, SERVICES, Options

if TYPE_CHECKING:
    from railhil.v1.services_pb2 import GetStatusResponse

app = typer.Typer()

_RECORDINGS = Path("recordings")


@app.command()
def up(
    listen: Annotated[str, typer.Option(metavar="HOST:PORT", help="The gateway's address.")] = DEFAULT_GATEWAY,
    redis: Redis = None,
    name: RigName = DEFAULT_RIG,
    recordings: Recordings = _RECORDINGS,
    io: Io = None,
    secrets: Secrets = None,
    insecure: Insecure = False,
    law: Laws = None,
    recordings_limit: RecordingsLimit = RECORDINGS_LIMIT,
) -> None:
    """Keep a rig up on this machine until Ctrl-C. A service that dies, or a law that hangs, is started again."""
    with interruptible() as interrupted:
        from railhil_lab.cluster.local import LocalCluster
        from railhil_lab.running import laws

        cluster = LocalCluster(
            recordings,
            redis=redis,
            name=name,
            listen=listen,
            interrupted=interrupted,
            io=io,
            secrets=secrets,
            insecure=insecure,
            laws=laws.from_options(law or ()),
            recordings_limit=recordings_limit,
        )
        with cluster:
            cluster.keep_time(True)
            with cluster.client() as client:
                _show(client.status(with_nodes=True))
            print(f"The services' logs are in {cluster.folder} until the rig ends.")
            print(f"Ready. Try: railhil run service-stop --rig {cluster.address}", flush=True)
            while not interrupted():
                time.sleep(0.2)
                cluster.cores.keep_awake(cluster.is_running())
                for name, cause in cluster.revive().items():
                    cluster.keep_time(True)  # it may be the server
                    print(f"{name} had ended, and was started again: {cause}", flush=True)
                for name in cluster.restart_hung_laws():
                    print(f"{name} had hung, as in a law that never returns, and was started again", flush=True)


@app.command()
def serve(
    role: Annotated[str, typer.Argument(metavar="ROLE", help=f"One of {', '.join(SERVICES)}.")],
    redis: ServiceRedis = DEFAULT_REDIS,
    name: RigName = DEFAULT_RIG,
    listen: Annotated[
        str | None,
        typer.Option(
            metavar="HOST:PORT", help=f"For gRPC. Default: {DEFAULT_GATEWAY} for the gateway, else a free port."
        ),
    ] = None,
    metrics: Annotated[str, typer.Option(metavar="HOST:PORT", help="For Prometheus.")] = FREE_PORT,
    recordings: Recordings = _RECORDINGS,
    cpu: Annotated[list[int] | None, typer.Option(min=0, help="Pin the loop to this CPU; may be repeated.")] = None,
    io: Io = None,
    health: Annotated[
        str | None, typer.Option(metavar="HOST:PORT", help="A port with only gRPC health, for probes.")
    ] = None,
    secrets: Secrets = None,
    insecure: Insecure = False,
    recordings_limit: RecordingsLimit = RECORDINGS_LIMIT,
    law: Annotated[
        str | None,
        typer.Option(metavar="LAW", help="Your own law: module:Class, file.py:Class, an FMU or its binding."),
    ] = None,
) -> None:
    """Run one service until SIGTERM or Ctrl-C."""
    from railhil_services.runtime.host import serve as host

    address = listen or (DEFAULT_GATEWAY if role == "gateway" else FREE_PORT)
    host(
        Options(
            role=role,
            redis=redis,
            rig=name,
            listen=address,
            metrics=metrics,
            recordings=recordings,
            cpus=tuple(cpu or ()),
            io=io,
            health=health,
            secrets=secrets,
            insecure=insecure,
            recordings_limit=recordings_limit,
            law=law,
        )
    )


@app.command()
def status(
    rig: Gateway = DEFAULT_GATEWAY,
    inputs: Annotated[bool, typer.Option("--inputs", help="Also show what the boards read, raw and in SI.")] = False,
    as_json: AsJson = False,
) -> None:
    """Show a running rig's services and its run. Exits with 3 if it has tripped, or if a service is not healthy."""
    from google.protobuf.json_format import MessageToJson

    from railhil_lab.client import RigClient

    with RigClient(rig) as client:
        answer = client.status(with_nodes=True)
    if as_json:
        print(MessageToJson(answer, preserving_proto_field_name=True, always_print_fields_with_no_presence=True))
    else:
        _show(answer, inputs)
    if answer.trip:
        raise RigError(f"tripped: {answer.trip}")
    if answer.redis_problem or not answer.nodes:
        raise RigError(f"the gateway {answer.redis_problem or 'cannot reach Redis'}")
    working = {node.role for node in answer.nodes if node.active and node.healthy}
    if absent := [role for role in SERVICES if role not in working]:
        raise RigError(f"no healthy service for: {', '.join(absent)}")


def _by_number(name: str) -> tuple[str, int, str]:
    """So that axle 10 comes after axle 9."""
    return name.rstrip(string.digits), len(name), name


def _show(answer: "GetStatusResponse", inputs: bool = False) -> None:
    from railhil.v1.frames_pb2 import Phase
    from railhil_lab.cli import terminal

    rows = [
        (
            node.role,
            "unhealthy" if not node.healthy else "active" if node.active else "standby",
            *(node.address, f"http://{node.metrics_address}/metrics", str(node.pid), node.scheduling),
        )
        for node in answer.nodes
    ]
    terminal.table(("Service", "State", "gRPC", "Metrics", "PID", "Scheduling"), rows)
    if answer.boards:
        boards = [
            (
                b.name,
                b.driver,
                b.address,
                b.problem or ("healthy; its watchdog has tripped" if b.watchdog_tripped else "healthy"),
            )
            for b in answer.boards
        ]
        terminal.table(("Board", "Driver", "Address", "State"), boards)
        terminal.say(f"Source: {answer.source}; outputs {'armed' if answer.armed else 'disarmed'}")
    if inputs and not answer.boards:
        terminal.say("There are no inputs to show: this rig has no I/O map")
    elif inputs:
        read = [
            (board.name, each.name, f"{each.raw:g}", f"BAD: {each.fault}" if each.fault else f"{each.value:g}")
            for board in answer.boards
            for each in sorted(board.readings, key=lambda reading: _by_number(reading.name))
        ]
        for board in (board for board in answer.boards if not board.readings):  # an older rig gives only these
            read += [(board.name, name, "", f"{board.inputs[name]:g}") for name in sorted(board.inputs, key=_by_number)]
        terminal.table(("Board", "Input", "Raw", "Value in SI"), read)
        for board in answer.boards:
            if board.readings_age > 1:
                terminal.say(f"The inputs of {board.name} are {board.readings_age:.0f} s old", "bold yellow")
    if answer.operator:
        terminal.say(f"Held by {unquote(answer.operator)}")
    if answer.trip:
        terminal.say(f"Trip, latched until `railhil switch --reset`: {answer.trip}", "bold red")
    if answer.residuals.diverged:
        terminal.say("Alarm: the twin has diverged from the hardware", "bold yellow")
    run = answer.run
    if not run.run_id:
        terminal.say(f"Rig {answer.rig}: no run yet")
        return
    phase = Phase.Name(run.phase).removeprefix("PHASE_").lower() + (f" ({run.outcome})" if run.outcome else "")
    terminal.say(
        f"Rig {answer.rig}: run {run.run_id} {phase}, {run.clock}, at {answer.time:.1f} s and "
        f"{answer.motion.speed * 3.6:.1f} km/h, {answer.late_ticks} late ticks"
    )
    if run.phase != Phase.PHASE_ENDED:
        terminal.say("`railhil stop` ends it")
    if answer.fallbacks:
        terminal.say(f"Fail-safe action in force for: {', '.join(answer.fallbacks)}", "bold yellow")
    if run.failure:
        terminal.say(f"The run failed: {run.failure}", "bold red")
