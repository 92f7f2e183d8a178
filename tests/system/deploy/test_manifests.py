import os
import re

import kubernetes_validate
import pytest
import yaml

from railhil_services.runtime.options import SERVICES
from system.deploy.manifests import OVERLAYS, ROOT, of_kind, pods, render, selects

LOOP = {"gateway", "plant", "deceleration", "slide", "readhesion", "redis"}
OLDEST_KUBERNETES = "1.27"  # the first with stable gRPC probes
REQUIRED = "requiredDuringSchedulingIgnoredDuringExecution"

every_overlay = pytest.mark.parametrize("overlay", OVERLAYS)


@pytest.mark.slow
@every_overlay
@pytest.mark.parametrize("version", [OLDEST_KUBERNETES, "1.37"])
def test_overlays_pass_strict_validation(overlay, version):
    resources = render(overlay)
    assert pods(resources).keys() == {*SERVICES, "redis"}
    for resource in resources:
        kubernetes_validate.validate(resource, version, strict=True)


def test_strict_validation_sees_a_misspelt_key():
    deployment = of_kind("Deployment", render("twin"))[0]
    deployment["spec"]["template"]["spec"]["enableServiceLink"] = False
    with pytest.raises(kubernetes_validate.ValidationError):
        kubernetes_validate.validate(deployment, OLDEST_KUBERNETES, strict=True)


@every_overlay
def test_pods_are_confined_and_nothing_throttles_or_doubles_them(overlay):
    resources = render(overlay)
    assert not of_kind("Secret", resources)
    for deployment in of_kind("Deployment", resources):
        assert (deployment["spec"]["replicas"], deployment["spec"]["strategy"]) == (1, {"type": "Recreate"})
        pod = deployment["spec"]["template"]["spec"]
        assert pod["enableServiceLinks"] is pod["automountServiceAccountToken"] is False
        assert pod["securityContext"]["runAsNonRoot"]
        for container in pod["containers"]:
            assert container["resources"]["limits"].keys() == {"memory"}
            assert container["resources"]["requests"].keys() == {"cpu", "memory"}
            assert container["securityContext"]["readOnlyRootFilesystem"]
            assert container["securityContext"]["capabilities"] == {"drop": ["ALL"]}
            assert "--insecure" not in container.get("args", ())
            mounts = {mount["mountPath"]: mount["name"] for mount in container["volumeMounts"]}
            assert set(mounts.values()) <= {volume["name"] for volume in pod["volumes"]}
            assert "/tmp" in mounts or container["name"] == "redis", "numba needs a writable cache"


@every_overlay
def test_the_loop_prefers_one_node_and_is_never_tied_to_a_dead_one(overlay):
    templates = pods(render(overlay))
    for name in LOOP:
        wish = templates[name]["spec"]["affinity"]["podAffinity"]["preferredDuringSchedulingIgnoredDuringExecution"][0]
        term = wish["podAffinityTerm"]
        assert (wish["weight"], term["topologyKey"]) == (100, "kubernetes.io/hostname")
        assert {n for n, pod in templates.items() if selects(term["labelSelector"], pod["metadata"]["labels"])} == LOOP
    for pod in templates.values():
        assert REQUIRED not in pod["spec"].get("affinity", {}).get("podAffinity", {})


def test_every_pod_of_a_rig_shuns_the_other_rigs_and_not_its_own():
    deployments = of_kind("Deployment", render("several-rigs"))
    for deployment in deployments:
        [term] = deployment["spec"]["template"]["spec"]["affinity"]["podAntiAffinity"][REQUIRED]
        others = {"key": "kubernetes.io/metadata.name", "operator": "NotIn"}
        own = deployment["metadata"]["namespace"]
        assert term["namespaceSelector"] == {"matchExpressions": [others | {"values": [own]}]}
        assert term["topologyKey"] == "kubernetes.io/hostname"
        assert all(
            selects(term["labelSelector"], each["spec"]["template"]["metadata"]["labels"]) for each in deployments
        )


def test_with_hardware_the_whole_loop_is_pinned_to_the_boards_node():
    templates = pods(render("hardware"))
    assert {n for n, pod in templates.items() if pod["spec"].get("nodeSelector") == {"railhil/boards": "true"}} == LOOP


def test_several_rigs_share_nothing():
    resources = render("several-rigs")
    namespaces = [resource["metadata"]["namespace"] for resource in resources]
    assert namespaces.count("rig-a") == namespaces.count("rig-b") == len(render("twin")) == len(resources) / 2


def _lets(policies, direction, pod, peer, port):
    """Kubernetes' rule, for peers that are pods of the same namespace."""
    ruling = [p for p in policies if direction.title() in p["policyTypes"] and selects(p["podSelector"], pod)]
    side = {"ingress": "from", "egress": "to"}[direction]
    return not ruling or any(
        ("ports" not in rule or any(each["port"] == port for each in rule["ports"]))
        and (side not in rule or any("podSelector" in p and selects(p["podSelector"], peer) for p in rule[side]))
        for policy in ruling
        for rule in policy.get(direction, ())
    )


@pytest.mark.parametrize("overlay", ["twin", "hardware", "emulated-board"])
def test_network_policies_allow_the_bus_and_the_relay_and_nothing_else(overlay):
    resources = render(overlay)
    policies = [policy["spec"] for policy in of_kind("NetworkPolicy", resources)]
    labels = {name: pod["metadata"]["labels"] for name, pod in pods(resources).items()} | {"stranger": {}}
    allowed = {
        (source, target, port)
        for source in labels
        for target in labels.keys() - {source}
        for port in (6379, 9100, 50051, 50052)
        if _lets(policies, "egress", labels[source], labels[target], port)
        and _lets(policies, "ingress", labels[target], labels[source], port)
    }
    relayed = {("gateway", role, 50051) for role in SERVICES.keys() - {"gateway"}}
    assert allowed == {(role, "redis", 6379) for role in SERVICES} | relayed


def _with(components, folder, overlay="twin", **more):
    overlay, *components = (
        os.path.relpath(ROOT / "k8s" / path, folder)
        for path in (f"overlays/{overlay}", *(f"components/{name}" for name in components))
    )
    (folder / "kustomization.yaml").write_text(
        yaml.safe_dump({"resources": [overlay], "components": components} | more)
    )
    return render(folder)


def test_on_the_host_network_the_gateway_finds_redis_and_leaves_node_exporters_port(tmp_path):
    resources = _with(["host-network", "prometheus-operator"], tmp_path, overlay="hardware")
    assert [name for name, pod in pods(resources).items() if pod["spec"].get("hostNetwork")] == ["gateway"]
    gateway = pods(resources)["gateway"]["spec"]
    assert gateway["dnsPolicy"] == "ClusterFirstWithHostNet"
    [container], [monitor] = gateway["containers"], of_kind("PodMonitor", resources)
    ports = {port["name"]: port["containerPort"] for port in container["ports"]}
    scraped = ports[monitor["spec"]["podMetricsEndpoints"][0]["port"]]
    assert 9100 not in ports.values()
    assert [each for each in container["args"] if each.startswith("--metrics")] == [f"--metrics=0.0.0.0:{scraped}"]
    [policy] = [each for each in of_kind("NetworkPolicy", resources) if each["metadata"]["name"] == "from-the-node"]
    kubernetes_validate.validate(policy, OLDEST_KUBERNETES, strict=True)
    assert all(selects(policy["spec"]["podSelector"], pod["metadata"]["labels"]) for pod in pods(resources).values())
    assert policy["spec"]["ingress"][0]["ports"] == [{"port": 6379}, {"port": 50051}]


@pytest.mark.parametrize("release", ["kube-prometheus-stack", "my-release"])
def test_the_monitor_and_the_rules_carry_the_release_label_which_the_manual_shows_how_to_change(tmp_path, release):
    examples = re.findall(r"```yaml\n(.*?)```", (ROOT / "docs/deployment.md").read_text(), re.DOTALL)
    patches = [patch for text in examples if release in text for patch in yaml.safe_load(text)["patches"]]
    resources = _with(["prometheus-operator"], tmp_path, patches=patches)
    labelled = {each["kind"] for each in resources if each["metadata"]["labels"].get("release") == release}
    assert labelled == {"PodMonitor", "PrometheusRule"}


def test_the_operator_component_scrapes_every_service_and_carries_the_rules(tmp_path):
    resources = _with(["prometheus-operator"], tmp_path)
    [rules], [monitor] = of_kind("PrometheusRule", resources), of_kind("PodMonitor", resources)

    source = yaml.safe_load((ROOT / "deploy/prometheus/rules.yml").read_text())
    assert rules["spec"] == source, "run deploy/operator_rules.py"
    [endpoint] = monitor["spec"]["podMetricsEndpoints"]
    scraped = {
        name
        for name, pod in pods(resources).items()
        if selects(monitor["spec"]["selector"], pod["metadata"]["labels"])
        and {"name": endpoint["port"], "containerPort": 9100} in pod["spec"]["containers"][0]["ports"]
    }
    assert scraped == SERVICES.keys()
