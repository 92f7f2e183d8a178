"""Gateways' ends, emulated boards and independent units, which are all closed together."""

from contextlib import ExitStack, closing

from railhil_services.boards.channel import Channel
from railhil_services.boards.drivers.trdp import TrdpDriver
from support.trdp_unit import Unit
from support.wirings import wire

LIFE, VALVE = [Channel("board_life", 1, 0, "uint8")], [Channel("valve", 1, 0, "uint8")]


def board(address, listen, inputs=LIFE, outputs=VALVE, **options):
    return wire("trdp", inputs, outputs, address, listen=listen, **options)


class TrdpBench(ExitStack):
    def keep(self, thing):
        return self.enter_context(closing(thing))

    def driver(self, wiring):
        driver = self.keep(TrdpDriver(wiring))
        driver.open()
        return driver

    def emulator(self, wiring):
        return self.keep(TrdpDriver.device(wiring))

    def unit(self, *where, **how):
        return self.keep(Unit(*where, **how))
