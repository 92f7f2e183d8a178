import shlex
import tracemalloc
from datetime import datetime, timedelta

import numpy as np
import pytest

from railhil.errors import InputError
from railhil_lab.checking import checked
from railhil_lab.logs import rows
from railhil_lab.logs.reading import read_log

HEADER = "time [s],speed [km/h],coupler_1 [kN]\n"
BODY = "".join(f"{n / 50:.2f},{72 - 3.6 * n / 50:.3f},{n / 5:.2f}\n" for n in range(101))
PLAIN = HEADER + BODY
GERMAN = PLAIN.replace(",", ";").replace(".", ",")
UNTIMED = "".join(line.partition(",")[2] for line in BODY.splitlines(True))
TWO_TIMES = "time [s],speed [km/h],time [ms],coupler_1 [kN]\n" + "".join(
    f"{n / 50},{72 - 3.6 * n / 50:.3f}," + (f"{40 * n},{2 * n / 5}\n" if n <= 50 else ",\n") for n in range(101)
)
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
    "colon before the fraction": stamped("%H:%M:%S:%f"),
    "microseconds apart": stamped("%Y/%m/%d %H:%M:%S,%f", "time,us"),
    "unit after the name": "t_s,Velocity km/h,coupler_force(1) / kN\n" + BODY,
    "time known by its unit": PLAIN.replace("time", "Tiempo"),
    "rows of settings": "Rate (Hz),50\nName,speed,coupler_1\nMode,Time,Time\nRange,500,500\nUnit,km/h,kN\n" + BODY,
    "names and units far apart": "Unit,km/h,kN\nNote,speed,coupler_1\nGain,1,1\nTime,U1,U2\n" + BODY,
    "a list of channels": "CH1,speed,DC,10V,km/h\n#CH2: coupler_1 [kN]\nTime [s],CH1,CH2\n" + BODY,
    "a period": "Sampling: 20 ms\nspeed [km/h],coupler_1 [kN]\n" + UNTIMED,
    "a period and labels": "Delta_X,0.02,0.02\nName,speed,coupler_1\nUnit,km/h,kN\n" + UNTIMED,
    "a count of samples": "Sample rate,50,Hz\nNo,speed [km/h],coupler_1 [kN]\n"
    + "".join(f"{n},{line}" for n, line in enumerate(UNTIMED.splitlines(True))),
    "two times": TWO_TIMES,
    "two times, ragged": TWO_TIMES.replace(",,\n", "\n"),
    "two times, padded with zeros": TWO_TIMES.replace(",,\n", ",0,0\n"),
    "a second clock": "time [s],speed [km/h],time_gps [s],coupler_1 [kN]\n"
    + "".join(f"{n / 50},{72 - 3.6 * n / 50:.3f},{4e5 + n / 50},{n / 5}\n" for n in range(101)),
    "a column that is never filled": HEADER.replace("\n", ",Comment\n") + BODY,
    **{f"over-range {cell}": PLAIN.replace("68.400", cell) for cell in ("OVER", "-INF", "+++++", "1e30", "#VALUE!")},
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


@pytest.mark.parametrize(
    ("cell", "cause"),
    [("OVER", "'OVER' is not a number"), ("-7999", "cannot be true"), ("-99.99", "fill code"), ("412", "lone spike")],
)
@pytest.mark.parametrize("row", [0, 50, 100])
def test_a_bad_sample_is_left_out_and_its_line_named(read, cell, cause, row):
    lines = BODY.splitlines()
    lines[row] = f"{lines[row].rpartition(',')[0]},{cell}"
    log = read(HEADER + "\n".join(lines) + "\n")
    np.testing.assert_allclose(log.coupler_force[1:-1, 0], 1e4 * MIDDLES[1:-1], rtol=1e-8)
    (note,) = log.notes
    assert note.startswith(f"coupler_1: left out line {row + 2},") and cause in note and log.complete


def test_a_run_of_fill_codes_is_left_out_but_a_true_step_is_not(read):
    def coupler(level):
        rows = (f"{n / 50},{level if 30 <= n < 70 else 5}\n" for n in range(101))
        return read("time [s],coupler_1 [kN]\n" + "".join(rows)).coupler_force.max()

    assert (coupler(327.67), coupler(327.5)) == pytest.approx((5e3, 327.5e3))


@pytest.mark.parametrize("form", ["({})", "{}-"])
def test_negative_numbers_as_a_spreadsheet_shows_them(read, form):
    log = read(f"time [s],coupler_1 [kN]\n0,{form.format(1.5)}\n1,{form.format(1.5)}\n")
    np.testing.assert_allclose(log.coupler_force, -1500)


def test_a_gauge_that_is_over_range_at_every_peak_is_left_out(read):
    log = read(HEADER + "".join(f"{n / 50},9,{n % 10 if n % 10 < 7 else 'OVER'}\n" for n in range(101)))
    assert np.isnan(log.coupler_force).all() and log.left_out == ["coupler_1"]


def test_a_first_row_without_a_time_is_named(read):
    assert read(PLAIN.replace("\n0.00,", "\nn/a,")).notes[0].startswith("Line 2 ")


def test_a_shock_that_two_sensors_feel_is_kept(read):
    rows = (f"{n / 50},{200 * (n == 50)},{4 * (n == 50)}\n" for n in range(101))
    log = read("time [s],coupler_1 [kN],accel_1 [m/s2]\n" + "".join(rows))
    assert log.coupler_force.sum() * 0.05 == pytest.approx(200e3 / 50) and not log.notes


def test_newtons_labelled_kilonewtons_are_left_out_altogether(read):
    log = read("time [s],speed [m/s],coupler_1 [kN]\n" + "".join(f"{n / 50},9,{n * 200}\n" for n in range(101)))
    assert np.isnan(log.coupler_force).all() and "check its unit" in log.notes[0]


@pytest.mark.parametrize(
    ("header", "likely"),
    [
        ("acel_1 [m/s2]", "accel_1"),
        ("Druck 2 [bar]", "cylinder_2"),
        ("acceleration_2", "accel_2"),
        ("acceleration_0 [g]", "accel_N"),
        ("cylinder_pressure_7 [kPa]", "cylinder_N"),
        ("position", "position"),
        ("temperature [degC]", ""),
    ],
)
def test_an_ignored_column_is_listed_with_its_likely_meaning(read, header, likely):
    log = read(HEADER.replace("\n", f",{header}\n") + BODY.replace("\n", ",1\n"))
    assert [used.channel for used in log.used] == ["time", "speed", "coupler_1"]
    assert [ignored[:2] for ignored in log.ignored] == [(header, likely)]
    assert [f"may hold {likely}" in note for note in log.notes] == [True] * bool(likely)


@pytest.mark.parametrize(("unit", "pascals"), [("kg/cm2", 196133), ("bar abs", 98675), ("barg", 2e5)])
def test_pressures_as_loggers_label_them(read, unit, pascals):
    assert read(f"time [s],cylinder_1 [{unit}]\n0,2\n1,2\n").cylinder_pressure[0, 0] == pytest.approx(pascals)


def test_a_mapping_file_serves_a_log_without_names_or_time(read, tmp_path):
    mapping = tmp_path / "logger.yaml"
    mapping.write_text(
        "format: 1\nperiod: 50 Hz\ncolumns:\n  speed: column 1 [km/h]\n  accel_1: Spare [g]\n"
        "  coupler_1: {column: column 2, unit: kN, scale: 2, zero: 1, reversed: true}\n"
    )
    log = read(UNTIMED, mapping=mapping)
    np.testing.assert_allclose(log.speed, 20 - MIDDLES)
    np.testing.assert_allclose(log.coupler_force[:, 0], -2 * (1e4 * MIDDLES - 1e3))
    assert "no column 'Spare [g]'" in log.notes[0]
    confirmed = read(UNTIMED, shlex.split(log.reversals["coupler_1"])[1], mapping=mapping)
    np.testing.assert_allclose(confirmed.coupler_force, -log.coupler_force)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("format: 2\ncolumns: {}", "line 1.*reads format 1"),
        ("format: 1\ncolumns:\n  sped: v", "line 3.*did you mean 'speed'"),
        ("format: 1\ncolumns:\n  speed: v [kN]", "line 3.*wrong kind of unit"),
        ("format: 1\ncolumns:\n  accel_1: a\n  accel_2: a", "line 4.*same channel or column"),
        ("format: 1\nperiod: 50", "line 2.*not a time or a rate"),
    ],
)
def test_a_wrong_mapping_file_is_refused_with_its_line(tmp_path, text, message):
    (tmp_path / "logger.yaml").write_text(text)
    with pytest.raises(InputError, match=message):
        checked(str(tmp_path / "logger.yaml"), [])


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
        (PLAIN.replace("68.400", "68,400"), "line 52: 4 cells"),
        (PLAIN.replace("68.400,", ""), "line 52: 2 cells"),
        (PLAIN + "1e9,0,0\n", "line 103.*12 h"),
        (PLAIN.replace("coupler_1 [kN]", "Speed [m/s]"), "both hold speed"),
        (PLAIN.replace("coupler_1", "coupler_2"), "there is no coupler_2"),
        (PLAIN.replace(" [kN]", ""), r"no unit.*--column 'coupler_1=coupler_1 \[kN\]'"),
        (PLAIN.replace("kN", "kPa"), "wrong kind of unit"),
        (PLAIN.replace("time [s]", "Nr"), "no time column.*--column"),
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
