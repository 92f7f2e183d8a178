"""The cluster's timing against the bare ring's."""

import contextlib
import threading
import urllib.request
from collections.abc import Callable, Iterator

import numpy as np

from railhil.errors import RigError
from railhil.frames import Floats
from railhil_lab.benchmark.measure import Loop, cpu_times, frame_sizes, rig, run_rig, run_ring, working
from railhil_lab.benchmark.ring import Shape
from railhil_lab.benchmark.rows import Figures, Row, Session, at_most_times, milliseconds
from railhil_lab.benchmark.speed import freight
from railhil_lab.client import RigClient
from railhil_lab.cluster.local import LocalCluster
from railhil_lab.console.server import Console
from railhil_lab.report.plots import Line, line_plot

_RATES = (200, 300, 400, 500, 700, 1000, 1400, 2000)  # Hz
_PAGE_POLLS = 5  # a second, as the console's page makes


def timing(session: Session) -> Figures:
    with rig(session.workspace) as (cluster, client):
        with _watched(cluster, client):
            ours = run_rig(cluster, client, working(session.long))
        sizes = frame_sizes(cluster)
    bare = run_ring(Shape(sizes, 100, session.long))
    sleeper = run_ring(Shape(None, 100, min(session.long, 60.0)))
    periods, bare_periods = np.diff(ours.started), np.diff(bare.started)
    mean, longest = float(periods.mean()), float(periods.max())
    drift = 100 * (mean / 0.01 - 1)
    late = f"Late ticks in {session.long:g} s, scraped, console open"
    coinciding = f"{ours.late_while_stolen} of {ours.late} late ticks came with it"
    rows = [
        _percentile("Latency, median", 50, ours.latencies, bare.latencies),
        _percentile("Latency, p99", 99, ours.latencies, bare.latencies),
        _percentile("Jitter, p99", 99, ours.jitters, sleeper.jitters),
        Row(
            late, f"{ours.late_percent:.3f} %", f"{bare.late_percent:.3f} %", "", "under 0.1 %", ours.late_percent < 0.1
        ),
        Row(
            "Mean period",
            milliseconds(mean),
            milliseconds(bare_periods.mean()),
            f"{drift:+.3f} %",
            "within 0.1 %",
            abs(drift) <= 0.1,
        ),
        Row(
            "Longest period", milliseconds(longest), milliseconds(bare_periods.max()), "", "under 20 ms", longest < 0.02
        ),
        Row("CPU time that the host stole", f"{ours.stolen:.2f} s", f"{bare.stolen:.2f} s", coinciding, "", None),
    ]
    lines = [_distribution("railhil", ours.latencies), _distribution("Bare ring", bare.latencies)]
    return Figures(rows, [line_plot("State to command, 100 Hz", "Latency [ms]", "Share of ticks [%]", lines)])


def _percentile(figure: str, percent: float, ours: Floats, baseline: Floats) -> Row:
    return at_most_times(figure, float(np.percentile(ours, percent)), float(np.percentile(baseline, percent)), 2)


def _distribution(name: str, latencies: Floats) -> Line:
    counts, edges = np.histogram(np.minimum(latencies * 1000, 7.0), bins=70, range=(0, 7.0))
    return Line(name, (edges[:-1] + edges[1:]) / 2, 100 * counts / len(latencies))


@contextlib.contextmanager
def _watched(cluster: LocalCluster, client: RigClient) -> Iterator[None]:
    """Scrapes every service once a second, and polls a console as its page does."""
    opener, over = urllib.request.build_opener(urllib.request.ProxyHandler({})), threading.Event()
    metrics = [f"http://{node.metrics_address}/metrics" for node in client.status(with_nodes=True).nodes]
    failures: list[OSError] = []

    def fetch(urls: list[str], each_second: int) -> None:
        while not over.is_set():
            for url in urls:
                try:
                    opener.open(url, timeout=10).read()
                except OSError as error:
                    failures.append(error)
                over.wait(1 / each_second / len(urls))

    with cluster.client() as watcher, Console(watcher, "127.0.0.1:0") as console:
        threads = [
            threading.Thread(target=fetch, args=job) for job in ((metrics, 1), ([console.state_url], _PAGE_POLLS))
        ]
        for thread in threads:
            thread.start()
        try:
            yield
        finally:
            over.set()
            for thread in threads:
                thread.join()
    if failures:
        raise RigError(f"a scrape or the console failed during the measurement: {failures[0]}")


def highest_rate(session: Session) -> Figures:
    with rig(session.workspace) as (cluster, client):
        ours, tried = _climb(lambda rate: run_rig(cluster, client, working(session.short, rate)))
        sizes = frame_sizes(cluster)
    bare, _ = _climb(lambda rate: run_ring(Shape(sizes, rate, session.short, lean=True)))
    return Figures([Row("Highest rate with under 1 % late", f"{ours} Hz", f"{bare} Hz", tried, "500 Hz", ours >= 500)])


def _climb(run: Callable[[int], Loop]) -> tuple[int, str]:
    """The highest rate that held, below the first two in a row that did not; and how the last one went."""
    best, failures, last = 0, 0, ""
    for rate in _RATES:
        try:
            late = run(rate).late_percent
        except RigError:  # it tripped
            late = 100.0
        best, failures = (rate, 0) if late < 1 else (best, failures + 1)
        last = f"{late:.1f} % late at {rate} Hz" if failures == 1 else last
        if failures == 2:
            break
    return best, last


def lockstep(session: Session) -> Figures:
    with rig(session.workspace) as (cluster, client):
        before = cpu_times(cluster)
        loop = run_rig(cluster, client, working(10 * session.short), "lockstep")
        ours, cpu = loop.rate, {name: (t - before[name]) / len(loop.started) for name, t in cpu_times(cluster).items()}
        sizes = frame_sizes(cluster)
    bare = run_ring(Shape(sizes, 0, session.short)).rate
    row = Row(
        "Lockstep",
        f"{ours:.0f} ticks/s",
        f"{bare:.0f} ticks/s",
        f"{ours / bare:.2f} times",
        "at least 0.5",
        ours >= bare / 2,
    )
    shares = ", ".join(f"{name} {1000 * cpu[name]:.2f}" for name in sorted(cpu, key=cpu.__getitem__, reverse=True))
    return Figures([row, Row("CPU time a tick, in lockstep", milliseconds(sum(cpu.values())), "", shares, "", None)])


def long_train(session: Session) -> Figures:
    with rig(session.workspace) as (cluster, client):
        ours = run_rig(cluster, client, freight(240, 2 * session.short))
    latency = f"latency p99 {milliseconds(float(np.percentile(ours.latencies, 99)))}"
    return Figures(
        [Row("240 cars at 100 Hz", f"{ours.late_percent:.2f} % late", "", latency, "under 1 %", ours.late_percent < 1)]
    )
