"""Files that each format's own library wrote, against the closed form."""

import datetime
import sys

import numpy as np
import pytest

from railhil.errors import InputError
from railhil_lab.logs.reading import read_log

FAST, SLOW = np.arange(201) / 100, np.arange(21) / 10
SPEED, FORCE = 72 - 3.6 * SLOW, 10 * FAST  # km/h and kN
MIDDLES = (np.arange(40) + 0.5) * 0.05


def mdf(path):
    from asammdf import MDF, Signal

    counts, invalid = np.round(FORCE * 100).astype(np.int16), np.arange(201) == 70
    counts[70], counts[90] = 1234, -1
    texts = {"val_0": -1, "text_0": b"not available", "default_addr": {"a": 0.01, "b": 0.0}}
    with MDF(version="4.10") as file:
        file.append([Signal(counts, FAST, "kN", "coupler_force_1", texts, invalidation_bits=invalid)])
        file.append([Signal(SPEED, SLOW, "km/h", "speed"), Signal(SLOW, SLOW, "V", "battery")])
        file.save(path.with_suffix(".mf4")).rename(path)


def tdms(path):
    from nptdms import ChannelObject, TdmsWriter

    stamps = np.datetime64("2026-03-02T14:05:00", "us") + (SLOW * 1e6).round().astype("timedelta64[us]")
    waveform = {"unit_string": "kN", "wf_increment": 0.01, "wf_start_offset": 0.0, "wf_start_time": stamps[0]}
    with TdmsWriter(path) as file:
        file.write_segment(
            [
                ChannelObject("slow", "Time", stamps),
                ChannelObject("slow", "speed", SPEED, {"unit_string": "km/h"}),
                ChannelObject("fast", "coupler_1", FORCE, waveform),
            ]
        )


def mat(variables):
    def write(path):
        from scipy.io import savemat

        savemat(path, variables, appendmat=False, do_compression=True)

    return write


def xlsx(path):
    from openpyxl import Workbook

    book = Workbook()
    book.active.append(["Notes", "Speed", "high"])
    sheet = book.create_sheet("Run 1")
    for row in (["Brake test"], [], ["Time", "speed", "coupler_1"], [None, "km/h", "kN"]):
        sheet.append(row)
    for time in FAST:
        stamp = datetime.datetime(2026, 3, 2, 23, 59, 59) + datetime.timedelta(seconds=time)
        sheet.append([stamp, 72 - 3.6 * time, "#DIV/0!" if time == 1 else 10 * time])
    book.save(path)


TABLE = np.column_stack([FAST, 72 - 3.6 * FAST, FORCE])
WRITERS = {
    "mdf": mdf,
    "tdms": tdms,
    "xlsx": xlsx,
    "mat vectors": mat({"t": FAST, "speed_kmh": TABLE[:, 1], "coupler_1": FORCE, "units": {"coupler_1": "kN"}}),
    "mat structs": mat(
        {"speed": {"Time": SLOW, "Data": SPEED, "unit": "km/h"}, "coupler_1": {"t": FAST, "y": FORCE, "unit": "kN"}}
    ),
    "mat matrix": mat({"data": TABLE, "names": ["time", "speed", "coupler_1"], "units": ["s", "km/h", "kN"]}),
    "mat rate": mat({"run": {"fs": 100, "speed_kmh": TABLE[:, 1], "coupler_kN": 0, "coupler_1_kN": FORCE}}),
}


@pytest.mark.parametrize("kind", WRITERS)
def test_each_format_gives_the_closed_form_means_and_never_passes_when_cut(tmp_path, kind, capfd):
    WRITERS[kind](path := tmp_path / "log.dat")
    log = read_log(path, 2, 0.05)
    np.testing.assert_allclose(log.speed, 20 - MIDDLES, rtol=1e-5)
    np.testing.assert_allclose(log.coupler_force[:, 0], 1e4 * MIDDLES, rtol=1e-4)
    assert log.complete
    whole = path.read_bytes()
    for share in (0.3, 0.9):
        path.write_bytes(whole[: int(share * len(whole))])
        try:
            assert not read_log(path, 2, 0.05).complete
        except InputError as error:
            assert "log.dat" in str(error)
    assert capfd.readouterr() == ("", "")


def test_a_missing_extra_is_named(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "nptdms", None)
    monkeypatch.delitem(sys.modules, "railhil_lab.logs.formats.tdms", raising=False)
    (tmp_path / "log.tdms").write_bytes(b"TDSm" + bytes(40))
    with pytest.raises(InputError, match=r"needs nptdms.*\[logs\]"):
        read_log(tmp_path / "log.tdms", 2, 0.05)


def test_a_mat_file_of_version_7_3_is_refused_with_the_way_out(tmp_path):
    (tmp_path / "log.mat").write_bytes(b"MATLAB 7.3 MAT-file".ljust(512) + b"\x89HDF")
    with pytest.raises(InputError, match="'-v7'"):
        read_log(tmp_path / "log.mat", 2, 0.05)
