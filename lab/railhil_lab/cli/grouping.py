"""`railhil --help`, with the commands grouped by what the user wants to do."""

from typing import Any

from typer.core import TyperGroup

TASKS = {
    "Describe a train and a test": {
        "list": "List what is built in",
        "new": "Write a commented file to start from",
        "check": "Check files without running anything",
        "schema": "Print the JSON Schema of a kind of file",
    },
    "Test a controller": {
        "run": "Run one scenario",
        "test": "Run a test programme, and say what the law or unit does badly",
        "sweep": "Run a grid or a Monte Carlo campaign",
    },
    "Work with a recording": {
        "report": "Score it again",
        "export": "Write it as CSV, MDF4 or MAT",
        "replay": "Feed its states to today's controllers",
    },
    "Use a train's test logs": {
        "compare": "Hold the twin against a log",
        "calibrate": "Fit a train file to logs",
        "estimate": "Find each car's brake force",
    },
    "Operate a rig": {
        "up": "Keep a rig up on this machine",
        "serve": "Run one of its services",
        "board": "Emulate the boards of an I/O map",
        "status": "Show a rig's services, boards and run",
        "console": "Serve a live page for it",
        "switch": "Change its source; or arm, disarm or reset it",
        "stop": "End its run",
        "fetch": "Bring a recording home from it",
    },
    "Check railhil itself": {
        "validate": "Run the published experiments",
        "benchmark": "Measure timing and speed",
    },
}


class ByTask(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        for task, commands in TASKS.items():
            with formatter.section(task):
                formatter.write_dl([(f"{name:9}", text) for name, text in commands.items()])
