"""Boards for the drivers' tests, and both ends of their wire on loopback."""

from contextlib import closing, contextmanager
from pathlib import Path

from railhil.model.iomap import Board
from railhil_lab.cluster.embedded import free_port
from railhil_services.boards.driver import Wiring, find_driver
from support.rigs import eventually


def wire(driver, inputs=(), outputs=(), address="127.0.0.1:1", folder=Path(), **options):
    board = Board(driver=driver, address=address, timeout="5 s", options=options)
    return Wiring("test", board, tuple(inputs), tuple(outputs), folder)


def on_loopback(wiring, timeout=5.0):
    ports = set()
    while len(ports) < 2:
        ports.add(free_port())
    board = find_driver(wiring.board.driver).emulated(wiring.board, iter(ports))
    return wiring._replace(board=board.model_copy(update={"timeout": timeout}))


@contextmanager
def connected(wiring, make_device=None):
    kind = find_driver(wiring.board.driver)
    with closing((make_device or kind.device)(wiring)) as device, closing(kind(wiring)) as driver:
        driver.open()
        yield driver, device


def received(attempt):
    """The first raw values that come. They are wrapped meanwhile, because an array is neither true nor false."""
    return eventually(lambda: (raw := attempt()) is not None and [raw], patience=10)[0]


def causes(wiring):
    return "\n".join(f"{'.'.join(p.place)}: {p.cause}" for p in find_driver(wiring.board.driver).check(wiring))
