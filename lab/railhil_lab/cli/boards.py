"""Commands for I/O boards: `switch` and `board`."""

from typing import Annotated

import typer

from railhil.errors import InputError
from railhil_lab.cli.options import DEFAULT_GATEWAY, Gateway, Overrides
from railhil_lab.running.interrupts import interruptible

app = typer.Typer()


@app.command()
def switch(
    source: Annotated[str | None, typer.Argument(metavar="[SOURCE]", help="twin, hardware, shadow or hybrid.")] = None,
    arm: Annotated[bool, typer.Option("--arm", help="Let the gateway write to the boards.")] = False,
    disarm: Annotated[bool, typer.Option("--disarm", help="Write the safe values, then nothing more.")] = False,
    reset: Annotated[bool, typer.Option("--reset", help="Clear a trip. The outputs are left disarmed.")] = False,
    seed: Annotated[bool, typer.Option(help="Start the twin from the measured state when it takes over.")] = True,
    rig: Gateway = DEFAULT_GATEWAY,
) -> None:
    """Change a running rig's source; or arm, disarm or reset it. Each is a step of its own."""
    from railhil_lab.client import RigClient

    if sum((source is not None, arm, disarm, reset)) != 1:
        raise InputError("give exactly one of SOURCE, --arm, --disarm and --reset")
    with RigClient(rig) as client:
        if source is not None:
            tick = client.switch(source, seed)
            print(f"The source is {source} from tick {tick}." if tick else f"The source of the next run is {source}.")
        elif reset:
            client.reset()
            print("Reset.")
        else:
            client.arm(arm)
            print("Armed: the boards hold their safe values until a run drives them." if arm else "Disarmed.")


@app.command()
def board(
    io_map: Annotated[str, typer.Argument(metavar="MAP", help="An I/O map: a file, or a name from `railhil list`.")],
    scenario: Annotated[
        str, typer.Option(help="Gives the train behind the boards, and their faults.")
    ] = "service-stop",
    overrides: Overrides = None,
) -> None:
    """Emulate a map's boards, at the map's addresses, until Ctrl-C."""
    from railhil.model.loading import load_scenario
    from railhil_services.boards.emulator import emulate
    from railhil_services.boards.wiring import load_plan
    from railhil_services.runtime.logs import log_as_json

    plan, resolved = load_plan(io_map), load_scenario(scenario, overrides or ())
    log_as_json(lambda: {"role": "board"})
    with interruptible() as interrupted:
        emulate(plan, resolved, interrupted)
