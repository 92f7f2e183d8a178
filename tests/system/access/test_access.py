"""A rig behind TLS and tokens, on a Redis with a password."""

import contextlib
import io
import json
import os
import shutil
import signal
import subprocess
from dataclasses import replace
from urllib.parse import urlsplit

import grpc
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc
from mcap.reader import make_reader

from railhil.errors import RigError
from railhil.frames import Demand
from railhil.v1 import services_pb2 as api
from railhil.v1 import services_pb2_grpc as rpc
from railhil_lab.client import Refused, RigClient
from railhil_lab.cluster.embedded import free_ports, ping
from railhil_lab.simulation import simulate
from railhil_services.runtime.credentials import Credentials
from railhil_services.runtime.options import SERVICES
from support.certificates import make_secrets
from support.rigs import COASTING, RAILHIL, SHORT_STOP, Bench, eventually, railhil, sets


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return make_secrets(tmp_path_factory.mktemp("secrets"))


@pytest.fixture(scope="module")
def module_bench(tmp_path_factory, folder):
    with Bench.started(tmp_path_factory.mktemp("bench"), secrets=folder) as rig:
        yield rig


def credentials(folder, token):
    return replace(
        Credentials.load(folder), token=(folder / token).read_text().strip() if token.endswith("-token") else token
    )


def operations(client, scenario):
    return [
        lambda: client.drive(Demand(traction=1)),
        lambda: client.tune("deceleration", {"law": "open"}),
        lambda: client.inject({"rail": "leaves"}),
        lambda: client.switch("twin"),
        lambda: client.start(scenario),
        *(client.arm, client.reset, client.pause),
    ]


@pytest.mark.parametrize(
    ("token", "cause"),
    [("", "valid token"), ("a-guess-of-sixteen", "valid token"), ("watcher-token", "operator's token")],
)
def test_only_the_operators_token_moves_anything(bench, folder, token, cause):
    bench.start(COASTING, "realtime")
    bench.reach(0.1)  # a service that is still preparing may have let its lease lapse
    with RigClient(bench.cluster.address, credentials(folder, token)) as client:
        for operate in (*operations(client, bench.scenario), client.stop):
            with pytest.raises(RigError, match=cause):
                operate()
        with contextlib.nullcontext() if token == "watcher-token" else pytest.raises(RigError, match=cause):
            assert client.status().run.run_id == bench.run_id
            assert next(client.watch("plant")) is not None
    # Nor by going round the gateway.
    controller = eventually(lambda: bench.cluster.node(bench.cluster.children["deceleration"])).address
    with RigClient(controller, credentials(folder, token)) as client, pytest.raises(RigError, match=cause):
        client.tune("deceleration", {"law": "open"})
    assert bench.reach(bench.client.status().time + 0.1).demand.traction == 0
    assert bench.client.tune("deceleration", {})["law"] == "profile"


def test_plain_text_and_a_stranger_s_authority_get_nowhere(bench, tmp_path):
    for wrong in (Credentials(), Credentials.load(make_secrets(tmp_path))):
        with RigClient(bench.cluster.address, wrong) as client, pytest.raises(RigError, match="RAILHIL_SECRETS"):
            client.status()


def test_one_operator_holds_the_rig_but_any_may_make_it_safe(bench, folder):
    bench.start(COASTING, "realtime")
    bench.reach(0.1)
    with RigClient(bench.cluster.address, Credentials.load(folder), "Zo\u00eb") as other:
        for operate in operations(other, bench.scenario):
            with pytest.raises(Refused, match="holds the rig"):
                operate()
        other.drive(Demand(emergency=True))
    with RigClient(bench.cluster.address, Credentials.load(folder), "zed", take_over=True) as other:
        other.drive(Demand(brake=0.5))
    assert bench.client.status(with_nodes=True).operator == "zed"
    with RigClient(bench.cluster.address, Credentials.load(folder), take_over=True) as back:
        back.drive(Demand())


@pytest.mark.slow
def test_floods_and_oversized_messages_are_refused_and_the_run_is_the_same(bench, folder):
    bench.start([*SHORT_STOP, "until=never"])  # one that ends by itself might not outlast the flood
    bench.reach(0.5)
    watcher = credentials(folder, "watcher-token")
    with watcher.dial(bench.cluster.address) as channel:
        stub, operator = (
            rpc.GatewayServiceStub(channel),
            [("authorization", f"Bearer {Credentials.load(folder).token}")],
        )
        with pytest.raises(grpc.RpcError, match="larger than max"):
            stub.StartRun(api.StartRunRequest(scenario="x" * 5 * 2**20), metadata=operator)
        calls = [stub.GetStatus.future(api.GetStatusRequest()) for _ in range(1000)]
        assert bench.client.tune("deceleration", {})  # the operator still gets through
        codes = [call.code().name for call in calls]
    # gRPC itself turns most of them away, as UNAVAILABLE, before they reach Python.
    assert set(codes) <= {"UNAUTHENTICATED", "RESOURCE_EXHAUSTED", "UNAVAILABLE"}
    bench.client.stop()
    flooded = bench.finish()
    as_long = f"until={(flooded.ending.ticks - 1) * bench.scenario.period} s"
    assert flooded.digest == simulate("service-stop", [*SHORT_STOP, as_long]).digest
    refused = sum(sample.value for sample in bench.scrape("gateway") if sample.name == "railhil_rpcs_refused_total")
    assert refused >= codes.count("UNAUTHENTICATED") > 0


@pytest.mark.slow
def test_run_brings_results_home_and_no_secret_reaches_them(bench, folder, tmp_path):
    arguments = "run", "service-stop", "--rig", bench.cluster.address, "--clock", "lockstep", "--out", tmp_path
    done = railhil(*arguments, *sets(SHORT_STOP), env=os.environ | {"RAILHIL_SECRETS": str(folder)})
    assert done.returncode == 0
    logs = [child.log.read_text() for child in bench.cluster.children.values()]
    assert all(json.loads(line)["role"] for log in logs for line in log.splitlines())
    recorded = str(
        [
            message.data
            for _, _, message in make_reader(io.BytesIO((tmp_path / "run.mcap").read_bytes())).iter_messages()
        ]
    )
    written = [(tmp_path / name).read_text() for name in ("summary.json", "report.html")]
    everything = "".join(
        [*logs, *written, recorded, done.stdout, done.stderr, *(str(bench.scrape(r)) for r in SERVICES)]
    )
    tokens = [(folder / name).read_text().strip() for name in ("operator-token", "watcher-token")]
    assert not [secret for secret in (*tokens, urlsplit(bench.cluster.url).password) if secret in everything]


def test_another_address_needs_secrets_or_a_waiver():
    done = railhil("serve", "slide", "--listen", "0.0.0.0:0")
    assert (done.returncode, "--insecure" in done.stderr) == (2, True)


@pytest.mark.slow
def test_a_service_starts_before_its_tls_redis_and_ends_cleanly_on_sigterm(folder, tmp_path):
    if shutil.which("redis-server") is None:
        pytest.skip("redis-server is not installed")
    port, probes = free_ports(2)
    url = f"rediss://:pass%2Fword@localhost:{port}?ssl_ca_certs={folder / 'ca.crt'}"
    command = [*RAILHIL, "serve", "slide", "--health", f"127.0.0.1:{probes}", "--secrets", str(folder)]
    tls = {"port": 0, "tls-port": port, "tls-cert-file": folder / "tls.crt", "tls-key-file": folder / "tls.key"}
    settings = tls | {"tls-auth-clients": "no", "requirepass": "pass/word", "bind": "127.0.0.1", "dir": tmp_path}

    def health(name):
        with Credentials().dial(f"127.0.0.1:{probes}") as channel:
            request = health_pb2.HealthCheckRequest(service=name)
            return health_pb2_grpc.HealthStub(channel).Check(request, timeout=60, wait_for_ready=True).status == 1

    with contextlib.ExitStack() as processes:
        service = subprocess.Popen(
            command, env=os.environ | {"RAILHIL_REDIS_URL": url}, stderr=subprocess.PIPE, text=True
        )
        processes.callback(service.kill)
        eventually(lambda: health("liveness"))
        assert not health("")
        arguments = [str(part) for key, value in settings.items() for part in (f"--{key}", value)]
        processes.callback(subprocess.Popen(["redis-server", *arguments], stdout=subprocess.DEVNULL).kill)
        eventually(lambda: health(""))
        assert "password" in str(ping(url.replace("pass%2Fword", "wrong")))
        service.send_signal(signal.SIGTERM)
        log = service.communicate(timeout=60)[1]
    assert (service.returncode, json.loads(log.splitlines()[-1])["message"]) == (0, "stopped")
    assert "word" not in log
