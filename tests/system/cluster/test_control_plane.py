"""The RPCs, health, reflection and metrics of a running rig."""

import grpc
import numpy as np
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import ProtoReflectionDescriptorDatabase

from railhil.errors import InputError
from railhil.frames import Demand
from railhil.v1 import services_pb2 as api
from railhil.v1 import services_pb2_grpc as rpc
from railhil.v1.frames_pb2 import PHASE_PAUSED
from railhil_lab.client import Refused
from railhil_lab.simulation import simulate
from railhil_services.runtime.node import MAX_STREAMS
from railhil_services.runtime.options import SERVICES
from railhil_services.safety.watchdog import WATCHDOG_TIME
from support.rigs import COASTING, SHORT_STOP, eventually, railhil


def channel(address):
    return grpc.insecure_channel(address, [("grpc.enable_http_proxy", 0)])


def test_lockstep_gives_the_same_bits_as_inline(bench):
    overrides = [*SHORT_STOP, "faults=[{at: 2 s, regeneration: lost}, {at: 3 s, rail: wet}]"]
    bench.start(overrides)
    cluster, inline = bench.finish(), simulate("service-stop", overrides)
    assert cluster.passed
    assert (cluster.digest, cluster.metrics) == (inline.digest, inline.metrics)
    assert simulate("service-stop", [*overrides, "seed=2"]).digest != inline.digest


def test_real_time_gives_the_same_bits_unless_a_tick_was_late(bench):
    overrides = [*SHORT_STOP, "until=1.5 s", "rate=20 Hz"]
    bench.start(overrides, "realtime")
    result = bench.finish()
    assert result.timing["ticks"] == 31
    assert result.timing["wall_s"] > 1.4  # paced: it can be slower than the clock, never faster
    assert result.timing["late_ticks"] or result.digest == simulate("service-stop", overrides).digest


def test_every_service_is_healthy_reflects_and_is_scraped(bench):
    bench.start()
    ticks = bench.finish().timing["ticks"]
    nodes = bench.client.status(with_nodes=True).nodes
    assert {node.role for node in nodes} == set(SERVICES)
    assert len({node.pid for node in nodes}) == len(SERVICES)
    for node in nodes:
        with channel(node.address) as opened:
            answer = health_pb2_grpc.HealthStub(opened).Check(health_pb2.HealthCheckRequest(), timeout=30)
            assert answer.status == answer.SERVING
            assert "railhil.v1.NodeService" in ProtoReflectionDescriptorDatabase(opened).get_services()
        samples = bench.scrape(node.role)
        (handled,) = [sample for sample in samples if sample.name == "railhil_ticks_total"]
        assert handled.labels == {"rig": bench.cluster.name, "role": node.role}
        assert handled.value >= ticks
        edges = [float(s.labels["le"]) for s in samples if s.name == "railhil_compute_seconds_bucket"]
        assert sum(edge < 0.005 for edge in edges) > 8


def test_an_operator_drives_injects_and_retunes(bench):
    bench.start(COASTING, "realtime")
    bench.reach(0.1)
    bench.client.inject({"regeneration": "lost"})
    bench.client.drive(Demand(brake=1.0))
    assert bench.client.tune("deceleration", {"law": "pi"})["law"] == "pi"
    assert bench.client.tune("deceleration", {"jerk_limit": "2 m/s3"})["law"] == "pi"
    braked = next(shot for shot in bench.client.watch("plant", 0.05) if shot.truth.acceleration < -0.5)
    assert not any(abs(force) > 1 for force in braked.truth.motor_force)
    assert bench.client.snapshot("deceleration").state.demand.brake == 1.0
    bench.client.stop()
    result = bench.finish()
    assert result.ending.outcome == "aborted"
    assert {"fault", "driven", "tuned"} <= {event.kind for event in result.events}


def test_bad_requests_are_refused_with_their_cause(bench):
    with pytest.raises(Refused, match="no run"):
        bench.client.drive(Demand(brake=1.0))
    with channel(bench.cluster.address) as opened, pytest.raises(grpc.RpcError, match="neither a file nor"):
        rpc.GatewayServiceStub(opened).StartRun(api.StartRunRequest(scenario="{format: 1, train: pyproject.toml}"))
    bench.start(COASTING, "realtime")
    bench.reach(0.1)
    with pytest.raises(Refused, match="still under way"):
        bench.client.start(bench.scenario)
    with pytest.raises(InputError, match="out of range"):
        bench.client.drive(Demand(brake=np.nan))
    with pytest.raises(InputError, match="no axle 99"):
        bench.client.inject({"adhesion": {"axles": [99], "friction": 0.1}})
    with pytest.raises(InputError, match="did you mean 'law'"):
        bench.client.tune("deceleration", {"lav": "pi"})


def test_a_pause_trips_no_watchdog(bench):
    bench.start(COASTING, "realtime")
    bench.reach(0.1)
    bench.client.pause()
    held = eventually(lambda: (status := bench.client.status()).run.phase == PHASE_PAUSED and status)
    for _ in zip(range(4), bench.client.watch("plant", WATCHDOG_TIME), strict=False):
        assert bench.client.status().tick == held.tick
    bench.client.pause(False)
    bench.reach(held.time + 0.5)
    bench.client.stop()
    assert bench.finish().passed  # every tick is there, and no watchdog has tripped


def test_watchers_cannot_starve_health_checks(bench):
    with channel(bench.cluster.address) as opened:
        calls = [rpc.NodeServiceStub(opened).Watch(api.WatchRequest(interval=10)) for _ in range(4 * MAX_STREAMS)]
        served = 0
        for call in calls:
            try:
                served += bool(next(call))
            except grpc.RpcError as error:
                assert error.code() == grpc.StatusCode.RESOURCE_EXHAUSTED
        assert served == MAX_STREAMS
        answer = health_pb2_grpc.HealthStub(opened).Check(health_pb2.HealthCheckRequest(), timeout=30)
        assert answer.status == answer.SERVING


def test_a_second_server_cannot_share_a_port(bench):
    done = railhil("serve", "deceleration", "--redis", bench.cluster.url, "--listen", bench.cluster.address)
    assert done.returncode == 3
    assert "is the port taken?" in done.stderr


def test_status_lists_the_services(bench):
    done = railhil("status", "--rig", bench.cluster.address)
    assert done.returncode == 0
    assert all(role in done.stdout for role in SERVICES)
