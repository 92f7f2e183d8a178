"""A recording that is cut, damaged or hollow keeps what it can, says where it ends, and never passes."""

import json
import random
import struct
import tracemalloc
from collections import Counter

import pytest
from mcap.reader import make_reader
from mcap.writer import CompressionType, Writer
from typer.testing import CliRunner

from railhil.errors import InputError
from railhil.model.loading import load_scenario
from railhil_lab.cli import app
from railhil_lab.recording import Recording, is_whole, join_segments, recorded
from railhil_lab.recording.container import Damage, frames_in
from railhil_lab.recording.ticks import Happening, Tick
from railhil_lab.simulation.inline import run_inline
from railhil_services.recorder.file import RecordingFile


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    path = tmp_path_factory.mktemp("whole") / "run.mcap"
    scenario = load_scenario(
        "service-stop", ["rate=25 Hz", "start.speed=25 km/h", "control.deceleration.regeneration=false"]
    )
    for _ in recorded(run_inline(scenario), scenario, path):
        pass
    return path


def chunks(path):
    with path.open("rb") as file:
        return make_reader(file).get_summary().chunk_indexes


def saved(tmp_path, data):
    (tmp_path / "bad.mcap").write_bytes(data)
    return tmp_path / "bad.mcap"


def rewritten(whole, tmp_path, change):
    """A sound file in which `change` has replaced each frame's bytes, or with None dropped the frame."""
    recording = Recording(whole)
    file = RecordingFile(tmp_path / "other.mcap", recording.run, recording.scenario.period)
    for frame in list(frames_in(whole))[1:]:
        if (data := change(frame)) is not None:
            file.write(frame.stream, frame.tick, data)
    file.close()
    return tmp_path / "other.mcap"


def damage(path):
    return [item.text for item in Recording(path).items() if isinstance(item, Happening) and item.kind == "damage"]


def railhil(*words):
    return CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)


def test_a_whole_recording_reads_as_the_mcap_library_reads_it_and_passes(whole, tmp_path):
    with whole.open("rb") as file:
        messages = make_reader(file).iter_messages(log_time_order=False)
        assert list(frames_in(whole)) == [(c.topic[1:], m.sequence, m.data) for _, c, m in messages]
    assert railhil("replay", whole).output.startswith("Nothing differs")
    assert railhil("export", whole, "--csv", tmp_path / "run.csv").exit_code == 0
    done = railhil("estimate", whole, "--json", "--out", tmp_path)
    assert (done.exit_code, json.loads(done.output)["complete"]) == (0, True)


def test_the_index_is_true_to_the_messages(whole):
    with whole.open("rb") as file:
        reader = make_reader(file, validate_crcs=True)
        summary, messages = reader.get_summary(), [message for _, _, message in reader.iter_messages()]
        counted = summary.statistics
        assert counted.channel_message_counts == Counter(message.channel_id for message in messages)
        assert (counted.message_count, counted.chunk_count) == (len(messages), len(summary.chunk_indexes))
        assert (counted.message_start_time, counted.message_end_time) == (messages[0].log_time, messages[-1].log_time)
        assert [message.log_time for message in messages] == sorted(message.log_time for message in messages)
        assert [json.loads(file.data)["name"] for file in reader.iter_attachments()] == ["service-stop"]
        assert [record.metadata["format"] for record in reader.iter_metadata()] == ["1"]


@pytest.mark.parametrize("packing", [{"compression": CompressionType.LZ4}, {"use_chunking": False}])
def test_a_file_that_another_tool_repacked_is_whole(whole, tmp_path, packing):
    with (tmp_path / "repacked.mcap").open("wb") as file:
        writer = Writer(file, **packing)
        writer.start()
        frames = list(frames_in(whole))
        channels = {name: writer.register_channel(f"/{name}", "protobuf", 0) for name in {f.stream for f in frames}}
        for stream, tick, data in frames:
            writer.add_message(channels[stream], 0, data, 0, tick)
        writer.finish()
    assert list(frames_in(tmp_path / "repacked.mcap")) == frames


def test_a_cut_anywhere_keeps_a_true_beginning_and_is_told(whole, tmp_path):
    data, frames, kept = whole.read_bytes(), list(frames_in(whole)), []
    for size in sorted({*range(0, len(data), len(data) // 60), *range(len(data) - 45, len(data), 4), 3, 8, 12}):
        *found, last = frames_in(saved(tmp_path, data[:size]))
        assert last == Damage(f"is cut short at byte {size}")
        assert found == frames[: len(found)]
        kept.append(len(found))
    assert kept == sorted(kept) and kept[-1] == len(frames)
    assert len(set(kept)) > 2 * len(chunks(whole))  # frames came from inside cut chunks


@pytest.mark.slow
def test_a_flipped_byte_is_told_or_changes_no_frame(whole, tmp_path):
    data, frames = whole.read_bytes(), list(frames_in(whole))
    heads = [chunks(whole)[1].chunk_start_offset + offset for offset in range(60)]
    inside = random.Random(1).sample(range(len(data)), 30)
    tracemalloc.start()
    for place in [*range(0, 120, 3), *heads, *inside, *range(len(data) - 37, len(data), 3)]:
        found = list(frames_in(saved(tmp_path, data[:place] + bytes([data[place] ^ 0x55]) + data[place + 1 :])))
        sound = [frame for frame in found if not isinstance(frame, Damage)]
        assert len(sound) < len(found) or found == frames, place
        assert set(sound) <= set(frames), place
    _, most = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert most < 200e6


def test_what_follows_a_damaged_chunk_is_kept(whole, tmp_path):
    data, chunk = bytearray(whole.read_bytes()), chunks(whole)[1]
    data[chunk.chunk_start_offset + 5000] ^= 1
    path = saved(tmp_path, data)
    assert f"damaged in the record at byte {chunk.chunk_start_offset}" in damage(path)[0]
    assert list(Recording(path).items())[-1] == list(Recording(whole).items())[-1]
    done = railhil("replay", path)
    assert done.exit_code == 3 and "across a gap" in done.output


def test_a_length_of_gigabytes_is_not_believed(whole, tmp_path):
    data, start = bytearray(whole.read_bytes()), chunks(whole)[1].chunk_start_offset
    struct.pack_into("<Q", data, start + 1, 3 * 2**30)
    assert damage(saved(tmp_path, data)) == [
        f"the recording is damaged in the record at byte {start}, before its first tick"
    ]


def test_a_file_cut_before_its_scenario_is_refused_with_the_place(whole, tmp_path):
    with pytest.raises(InputError, match="cut short at byte 200, before its scenario"):
        Recording(saved(tmp_path, whole.read_bytes()[:200]))


@pytest.mark.parametrize("share", [0.03, 0.6, 0.99999])
def test_no_command_passes_a_cut_recording(whole, tmp_path, share):
    size = int(share * whole.stat().st_size)
    path = saved(tmp_path, whole.read_bytes()[:size])
    ticks = sum(isinstance(item, Tick) for item in Recording(path).items())
    place = f"after tick {ticks - 1} ({(ticks - 1) / 25:.2f} s)" if ticks else "before its first tick"
    for words in (["replay"], ["export", "--csv", tmp_path / "run.csv"], ["estimate", "--out", tmp_path / "out"]):
        done = railhil(*words, path)
        assert done.exit_code == 3 and f"cut short at byte {size}, {place}" in done.output
        assert "Nothing differs" not in done.output and "No faulty" not in done.output
    assert len((tmp_path / "run.csv").read_text().splitlines()) == ticks + 1


HOLLOW = {
    "holds no command of slide": lambda f: None if f.stream == "slide" else f.data,
    "command of slide on 1 ticks, from tick 40": lambda f: None if f[:2] == ("slide", 40) else f.data,
    "lacks ticks 40 to 49": lambda f: None if 40 <= f.tick < 50 else f.data,
    "lacks ticks 100 to": lambda f: None if f.tick >= 100 and f.stream != "scenario" else f.data,
    "missing on 1 ticks, from tick 7": lambda f: None if f[:2] == ("actuation", 7) else f.data,
    "ends before the run did": lambda f: None if f.stream == "scenario" else f.data,
    "state frame of tick 9 (0.36 s) cannot be read": lambda f: b"\xff" if f[:2] == ("state", 9) else f.data,
    "state frame of tick 8 (0.32 s) cannot be read": lambda f: b"" if f[:2] == ("state", 8) else f.data,
    "nothing to compare": lambda f: None,
}


@pytest.mark.parametrize("cause", HOLLOW)
def test_a_sound_file_that_lacks_evidence_does_not_replay_clean(whole, tmp_path, cause):
    done = railhil("replay", rewritten(whole, tmp_path, HOLLOW[cause]), "--json")
    outcome = json.loads(done.output)
    assert (done.exit_code, outcome["passed"], outcome["differences"]) == (3, False, [])
    assert cause in "; ".join(outcome["incomplete"])


def test_a_difference_before_a_cut_is_still_found(whole, tmp_path):
    path = saved(tmp_path, whole.read_bytes()[:-100])
    done = railhil("replay", path, "--set", "control.deceleration.law=open")
    assert done.exit_code == 1 and "first differs" in done.output and "INCOMPLETE" in done.output


def test_no_tolerance_lets_everything_pass(whole):
    with pytest.raises(InputError, match="--tolerance"):
        railhil("replay", whole, "--tolerance", "inf")


@pytest.mark.parametrize("spoil", [lambda data: data[:-3], lambda data: data[:90_000] + b"??" + data[90_002:]])
def test_joining_keeps_a_segments_damage(whole, tmp_path, spoil):
    recording, joined = Recording(whole), tmp_path / "joined.mcap"
    join_segments([saved(tmp_path, spoil(whole.read_bytes()))], recording.run, recording.scenario.period, joined)
    assert is_whole(joined) and "part 1" in damage(joined)[0]
    assert railhil("replay", joined).exit_code == 3


def test_a_log_that_ends_in_mid_stop_is_inconclusive(whole, tmp_path):
    railhil("export", whole, "--csv", tmp_path / "run.csv")
    text = (tmp_path / "run.csv").read_text()
    for name, size, note in (("line", text.index("\n5,") + 1, "end at 4.95 s"), ("cell", len(text) - 900, "cut off")):
        (tmp_path / "cut.csv").write_text(text[:size])
        done = railhil("estimate", tmp_path / "cut.csv", "--train", "emu-6car", "--json", "--out", tmp_path / name)
        found = json.loads(done.output)
        assert found["verdict"].startswith("Inconclusive") and note in " ".join(found["notes"])
