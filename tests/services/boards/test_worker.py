"""A board's thread, against a driver that the test controls."""

import threading

import numpy as np
import pytest

from railhil_services.boards import worker as worker_module
from railhil_services.boards.driver import BadFrame, Driver
from railhil_services.boards.wiring import load_plan
from railhil_services.boards.worker import BoardWorker, Outputs
from support.rigs import eventually

SAFE, RELEASED = 0, 4200  # raw; the map is safe at zero


class Scripted(Driver):
    def open(self):
        self.written, self.reads, self.answers = [], 0, threading.Event()
        self.answers.set()

    def close(self):
        pass

    def read(self):
        self.answers.wait()
        self.reads += 1
        return np.array([0, *[1] * 8, 0, self.reads % 256], dtype=float)

    def write(self, raw):
        self.written.append(raw[0])


@pytest.fixture
def worker(monkeypatch):
    monkeypatch.setattr(worker_module, "find_driver", lambda name: Scripted)
    made = BoardWorker(load_plan("hybrid-6car").boards[0])
    eventually(lambda: not made.problem())
    yield made
    made._driver.answers.set()
    made.close()


def released(worker):
    return np.concatenate([[0.0], worker.safe[1:]])


def test_nothing_is_written_before_arming_and_only_safe_values_after_disarming(worker):
    driver = worker._driver
    worker.drive(released(worker))
    eventually(lambda: driver.reads > 5)
    assert driver.written == []
    worker.arm()
    eventually(lambda: worker.drive(released(worker)) or RELEASED in driver.written)
    worker.disarm()
    eventually(lambda: worker.outputs is Outputs.UNTOUCHED)
    reads = driver.reads
    eventually(lambda: driver.reads > reads + 1)
    count = len(driver.written)
    eventually(lambda: driver.reads > reads + 5)
    assert (len(driver.written), driver.written[-1]) == (count, SAFE)


def test_a_board_that_hangs_holds_up_no_caller(worker):
    worker.arm()
    worker._driver.answers.clear()
    assert eventually(lambda: worker.drive(released(worker)) or worker.problem()) == "it is silent"


def test_an_old_bad_frame_does_not_hide_what_is_heard_instead(worker, monkeypatch):
    def damaged():
        raise BadFrame("a frame has a bad checksum")

    monkeypatch.setattr(worker_module, "_FRAME_MEMORY", 0.1)
    worker._driver.heard_instead, worker._driver.read = lambda: "comId 2001", damaged
    eventually(lambda: worker.problem() == "a frame has a bad checksum", 10)
    worker._driver.read = lambda: None
    eventually(lambda: worker.problem() == "it is silent; heard instead: comId 2001", 10)


def test_a_loop_that_stalls_leaves_safe_values_for_good(worker):
    worker.arm()
    eventually(lambda: worker.ready)
    worker.drive(released(worker))
    assert "no command" in eventually(lambda: worker.stalled and worker.problem())
    count = len(worker._driver.written)
    eventually(lambda: worker.drive(released(worker)) or len(worker._driver.written) > count + 5)
    assert set(worker._driver.written[count:]) == {SAFE}
