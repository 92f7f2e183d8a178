import tracemalloc
from datetime import datetime, timedelta

import numpy as np
import pytest

from railhil.errors import InputError
from railhil_lab.logs import rows
from railhil_lab.logs.reading import read_log

HEADER = "time [s],speed [km/h],coupler_1 [kN]\n"
BODY = "".join(f"{n / 50:.2f},{72 - 3.6 * n / 50:.3f},{n / 5:.2f}\n" for n in range(101))
PLAIN = HEADER + BODY
GERMAN = PLAIN.replace(",", ";").replace(".", ",")
MIDDLES = (np.arange(40) + 0.5) * 0.05


@pytest.fixture(params=[200, 2**20], ids=["many chunks", "one chunk"])
def read(request, tmp_path, monkeypatch):
    monkeypatch.setattr(rows, "CHUNK_CHARACTERS", request.param)

    def read(content, *columns, **options):
        path = tmp_path / "log.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_log(path, 2, 0.05, columns, **options)

    return read


def stamped(form, name="time"):
    start = datetime(2025, 2, 1, 23, 59, 59)
    lines = [line.partition(",") for line in BODY.splitlines(True)]
    body = "".join(f"{start + timedelta(seconds=float(time)):{form}},{rest}" for time, _, rest in lines)
    return HEADER.replace("time [s]", name) + body


SAME = {
    "plain": PLAIN,
    "mark": PLAIN.encode("utf-8-sig"),
    "utf-16": PLAIN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "shift-jis": ("走行試験\n" + PLAIN.replace("speed ", "\uff33peed\u3000")).encode("cp932"),
    "decimal commas": "sep=;\n" + GERMAN,
    "quoted commas": "".join('"' + line.replace(";", '","') + '"\n' for line in GERMAN.splitlines()),
    "titles and units": "Run 7\nTime,12:00:00\n\nTime,Speed,Coupler 1\ns,(km/h),[kN]\n" + BODY,
    "trailing delimiters": HEADER + BODY.replace("\n", ",\n"),
    "blank lines": PLAIN.replace("\n", "\n\n"),
    "comments": PLAIN.replace("\n1.00,", "\n# brake applied\n1.00,"),
    "footer": PLAIN + "Mean,68.4,10\nEnd of log",
    "repeated header": PLAIN.replace("\n1.00,", "\n" + HEADER + "1.00,"),
    "cut between cells": PLAIN + "2.06,6",
    "cut in a number": PLAIN + "2.06,64.584,2",
    "no last line end": PLAIN.rstrip(),
    "missing cells": PLAIN.replace(",68.400,", ",,").replace(",5.00\n", ",NaN\n"),
    "short gap": HEADER + "".join(BODY.splitlines(True)[:20] + BODY.splitlines(True)[69:]),
    "slow and uneven": HEADER + "0,72,0\n0.5,70.2,5\n1.25,67.5,12.5\n2,64.8,20\n",
    "remarks": HEADER.replace("\n", ",remark\n") + BODY.replace("\n", ',"wet,\nrail"\n'),
    "iso": stamped("%Y-%m-%dT%H:%M:%S.%f+09:00"),
    "time of day": stamped("%H:%M:%S.%f"),
    "minutes": stamped("%M:%S.%f"),
    "american": stamped("%m/%d/%Y %I:%M:%S.%f %p"),
    "date column": stamped("%d.%m.%Y,%H:%M:%S.%f", "date,time"),
}


@pytest.mark.parametrize("form", SAME)
def test_every_form_gives_the_closed_form_means(read, form):
    log = read(SAME[form])
    np.testing.assert_allclose(log.speed, 20 - MIDDLES, rtol=1e-8)
    np.testing.assert_allclose(log.coupler_force[:, 0], 1e4 * MIDDLES, rtol=1e-8)
    assert log.start == 0
    assert log.acceleration.shape == (40, 2) and np.isnan(log.acceleration).all()


def test_means_are_weighted_by_time(read):
    log = read("time [ms],speed [m/s]\n1000,0\n1001,10\n1002,0\n1050,0\n")
    assert (log.start, log.speed.tolist()) == (1, [pytest.approx(0.2)])


def test_mappings_give_names_signs_and_units(read):
    text = "Zeit,Kraft 1,accel_2 [g],cylinder_1 (kgf/cm2),gradient [‰]\n0,2,0.1,1,25\n1,2,0.1,1,25\n"
    log = read(text, "time=Zeit [s]", "coupler_1=-kraft 1 [kN]", "accel_2=-accel_2")
    first = [log.coupler_force[0, 0], log.acceleration[0, 1], log.cylinder_pressure[0, 0], log.gradient[0]]
    assert first == pytest.approx([-2000, -0.980665, 98066.5, 0.025])
    assert log.reversals["coupler_1"] == "--column 'coupler_1=Kraft 1 [kN]'"


def test_a_long_gap_stays_empty_and_is_noted(read):
    log = read(HEADER + "0,1,1\n1,1,\n2,1,\n3,1,1\n4,1,1\n")
    assert np.isnan(log.coupler_force[:, 0]).tolist() == [True] * 60 + [False] * 20
    assert np.isfinite(log.speed).all()
    assert "coupler_1: a gap from 0.00 s to 3.00 s" in log.notes[0]


@pytest.mark.parametrize(("decimal", "force"), [(",", 1.234), (".", 1234)])
def test_the_decimal_option_settles_a_doubt(read, decimal, force):
    log = read("time [s];coupler_1 [N]\n0;1,234\n1;1,234\n", decimal=decimal)
    assert log.coupler_force[0, 0] == pytest.approx(force)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time [s];speed [m/s]\n0;1,234\n1;2\n", "line 2, column 2 .*ambiguous.*--decimal"),
        (GERMAN.replace("68,400", "68.400"), "line 52, column 2 .*ambiguous"),
        (PLAIN.replace("\n1.00,", "\n0.50,"), "line 52, column 1 .*backwards"),
        (PLAIN.replace("\n1.00,", "\n0.98,"), "line 52.*same time"),
        (PLAIN.replace("\n1.00,", "\nx,"), "line 52.*not a time"),
        (PLAIN.replace("68.400", "OVER"), "line 52, column 2 .*'OVER' is not a number"),
        (PLAIN.replace("68.400", "inf"), "line 52.*not a number"),
        (PLAIN.replace("68.400", "68,400"), "line 52: 4 cells"),
        (PLAIN.replace("68.400,", ""), "line 52: 2 cells"),
        (PLAIN + "1e9,0,0\n", "line 103.*12 h"),
        (PLAIN.replace("coupler_1 [kN]", "Speed [m/s]"), "both hold speed"),
        (PLAIN.replace("coupler_1", "coupler_2"), "there is no coupler_2"),
        (PLAIN.replace(" [kN]", ""), r"no unit.*--column 'coupler_1=coupler_1 \[kN\]'"),
        (PLAIN.replace("kN", "kPa"), "wrong kind of unit"),
        (PLAIN.replace("time", "Zeit"), "no time column.*--column"),
        (PLAIN.replace("\n0.00,", "\n#DIV/0!,"), "line 2.*not a time"),
        (HEADER + "0 s,1,2\n1 s,1,2\n", "line 2.*'0 s' is not a time"),
        (HEADER, "no rows"),
        ("", "empty"),
    ],
    ids=lambda value: value[-20:],
)
def test_doubts_are_refused_with_their_place(read, text, message):
    with pytest.raises(InputError, match=rf"log\.csv.*{message}"):
        read(text)


@pytest.mark.slow
def test_memory_grows_far_slower_than_the_samples(tmp_path, monkeypatch):
    monkeypatch.setattr(rows, "CHUNK_CHARACTERS", 2**16)
    path, peaks = tmp_path / "log.csv", []
    header = "time [s]" + "".join(f",accel_{n} [m/s2]" for n in range(1, 41))
    for count in (4000, 16000):
        path.write_text(header + "".join(f"\n{n / 1000}" + ",0.125" * 40 for n in range(count)))
        tracemalloc.start()
        read_log(path, 40, 0.05)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] - peaks[0] < 12000 * 40 * 8 / 4
