"""The bus against a real server."""

import signal

from railhil_services.runtime import link, streams
from railhil_services.runtime.bus import Reader, Writer
from support.rigs import eventually


def opened(url, *names, rig="a"):
    reader = Reader(url, rig, names)
    eventually(reader.link.open)
    return reader


def active(url, instance="one", rig="a"):
    writer = Writer(url, rig, "gateway", instance)
    eventually(lambda: writer.tend() or writer.active)
    return writer


def drain(reader, count):
    frames = []
    eventually(lambda: frames.extend(reader.read(0.05)) or len(frames) >= count)
    return [frame for _, frame in frames]


def stored(url, stream="state", rig="a"):
    return [fields[b"frame"] for _, fields in link.client(url).xrange(streams.key(rig, stream))]


def test_nothing_is_lost_between_reads_that_time_out(server):
    reader, writer = opened(server.url, "state"), active(server.url)
    received = []
    for number in range(50):
        received += [frame for _, frame in reader.read(0.0)]
        writer.publish("state", b"%d" % number)
    received += drain(reader, 50 - len(received))
    assert received == [b"%d" % number for number in range(50)]


def test_a_short_wait_never_reaches_the_server_as_block_zero(server):
    reader = opened(server.url, "state")
    assert reader.read(0.0) == []
    assert reader.read(0.0001) == []
    assert reader.link.outstanding == 1


def test_a_late_reader_gets_the_last_announcement_but_no_old_frames(server):
    writer = active(server.url)
    for frame in (b"old", b"new"):
        writer.publish("run", frame)
        writer.publish("state", frame)
    eventually(lambda: len(stored(server.url)) == 2)
    assert drain(opened(server.url, "run", "state"), 1) == [b"new"]


def test_rigs_on_one_server_do_not_hear_each_other(server):
    reader = opened(server.url, "state", rig="b")
    active(server.url, rig="a").publish("state", b"a")
    eventually(lambda: stored(server.url))
    active(server.url, rig="b").publish("state", b"b")
    assert drain(reader, 1) == [b"b"]


def test_a_standby_writes_nothing_until_the_lease_is_free(server):
    first, second = active(server.url), Writer(server.url, "a", "gateway", "two")
    link.client(server.url).persist(streams.key("a", "lease:gateway"))  # however slow this machine is
    second.publish("state", b"refused")
    eventually(lambda: second.tend() or not second.link.outstanding)
    assert not second.active
    first.close()
    eventually(lambda: second.tend() or second.active)
    second.publish("state", b"accepted")
    first.publish("state", b"too late")
    eventually(lambda: first.tend() or second.tend() or not (first.link.outstanding or second.link.outstanding))
    assert stored(server.url) == [b"accepted"]


def test_streams_are_bounded(server):
    writer = active(server.url)
    for _ in range(600):
        writer.publish("state", bytes(50_000))
        writer.tend()
    eventually(lambda: writer.tend() or not writer.link.outstanding)
    assert streams.FEWEST_FRAMES <= link.client(server.url).xlen(streams.key("a", "state")) < 300


def test_a_stalled_server_never_gets_a_frame_twice(server):
    writer = active(server.url)
    server.child.process.send_signal(signal.SIGSTOP)
    writer.publish("state", b"once")
    eventually(lambda: writer.tend() or not writer.link.connected)
    server.child.process.send_signal(signal.SIGCONT)
    eventually(lambda: writer.tend() or writer.active)
    writer.publish("state", b"after")
    assert eventually(lambda: b"after" in (frames := stored(server.url)) and frames).count(b"once") <= 1


def test_both_ends_carry_on_after_a_restart_that_loses_the_data(server):
    reader, writer = opened(server.url, "state"), active(server.url)
    link.client(server.url).xadd(streams.key("a", "state"), {"frame": b"before"}, id="99999999999999-0")
    assert drain(reader, 1) == [b"before"]
    server.child.kill()
    eventually(lambda: writer.tend() or not writer.link.connected)
    assert server.start()
    eventually(lambda: writer.tend() or writer.active)
    writer.publish("state", b"after")
    assert drain(reader, 1) == [b"after"]


def test_a_password_never_shows():
    assert link.without_secrets("rediss://user:hunter2@db:6380/0?password=hunter2") == "rediss://db:6380/0"
