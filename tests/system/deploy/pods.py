"""Plays rendered manifests with podman, and does by hand the little of Kubernetes that podman lacks."""

import contextlib
import json
import secrets
import shutil

import yaml

from support.rigs import eventually
from system.deploy.images import BASE, IMAGE, ROOT, podman, run
from system.deploy.manifests import of_kind, selects

_PROBE = """
import json, sys, grpc
from grpc_health.v1 import health_pb2 as pb, health_pb2_grpc as rpc

def serving(address, service):
    try:
        with grpc.insecure_channel(address) as channel:
            answer = rpc.HealthStub(channel).Check(pb.HealthCheckRequest(service=service), timeout=1)
    except grpc.RpcError:
        return False
    return answer.status == answer.SERVING

print(json.dumps({name: serving(*target) for name, target in json.loads(sys.argv[1]).items()}))
"""


class PlayedRig:
    """Every name starts with `prefix`, and its network has no way out."""

    def __init__(self, folder):
        self.prefix = f"railhil-test-{secrets.token_hex(3)}"
        self.secrets = folder / "secrets"
        self._pods = {}

    @classmethod
    @contextlib.contextmanager
    def started(cls, resources, folder):
        rig = cls(folder)
        run(ROOT / "deploy/make-secrets.sh", rig.secrets)
        podman("network", "create", "--internal", rig.prefix)
        try:
            rig._play_all(resources)
            rig._start_client()
            eventually(lambda: all(rig.probe("readinessProbe").values()), patience=180)
            eventually(lambda: rig.railhil("status", check=False).returncode == 0)  # the probes have another port
            yield rig
        finally:
            rig._remove()

    def container(self, role, name="service"):
        listed = podman("ps", "--all", "--quiet", f"--filter=name=^{self.prefix}-{role}-pod.*-{name}$")
        [found] = listed.stdout.split()
        return found

    def railhil(self, *arguments, check=True):
        """On a workstation that has only ca.crt and the operator's token."""
        return self.on_client("railhil", *arguments, "--rig", "gateway:50051", check=check)

    def on_client(self, *command, check=True):
        return podman("exec", f"{self.prefix}-client", *command, check=check)

    def probe(self, kind):
        """Asks each service what its manifest tells the kubelet to ask."""
        targets = {
            role: (f"{role}:{probe['port']}", probe.get("service", ""))
            for role, pod in self._pods.items()
            if (probe := pod["containers"][0][kind].get("grpc"))
        }
        return json.loads(self.on_client("python", "-c", _PROBE, json.dumps(targets)).stdout)

    def _play_all(self, resources):
        for deployment in of_kind("Deployment", resources):
            role, template = deployment["metadata"]["name"], deployment["spec"]["template"]
            self._pods[role] = json.loads(json.dumps(template["spec"]))
            services = [
                service["metadata"]["name"]
                for service in of_kind("Service", resources)
                if selects({"matchLabels": service["spec"]["selector"]}, template["metadata"]["labels"])
            ]
            assert services == ([role] if role in ("gateway", "redis") else []), "the alias stands in for the Service"
            self._adapt_volumes(template["spec"], role)
            played = yaml.safe_dump(self._adapted(deployment))
            podman("kube", "play", f"--network={self.prefix}:alias={role}", "-", input=played)

    def _adapt_volumes(self, pod, role):
        """podman 4.3 crashes on a Secret's volume, and its volume names are global."""
        for volume in pod["volumes"]:
            if source := volume.pop("secret", None):
                folder = self.secrets.with_name(f"{role}-secrets")
                folder.mkdir(mode=0o755)
                for item in source["items"]:
                    shutil.copy(self.secrets / item["key"], folder / item["path"])
                volume["hostPath"] = {"path": str(folder), "type": "Directory"}
            if claim := volume.get("persistentVolumeClaim"):
                claim["claimName"] = f"{self.prefix}-{claim['claimName']}"
        for named in (*pod["volumes"], *(mount for each in pod["containers"] for mount in each["volumeMounts"])):
            named["name"] = f"{self.prefix}-{role}-{named['name']}"

    def _adapted(self, deployment):
        metadata, pod = deployment["metadata"], deployment["spec"]["template"]["spec"]
        metadata["name"] = f"{self.prefix}-{metadata['name']}"
        for container in pod["containers"]:
            container["image"] = {"railhil": IMAGE, "docker.io/library/redis": BASE}[
                container["image"].partition(":")[0]
            ]
            container["imagePullPolicy"] = "Never"
            del container["resources"]  # a nested podman has no cgroups to give
            container.pop("ports", None)  # podman would publish them on the host
            for kind in ("startupProbe", "livenessProbe", "readinessProbe"):
                container.pop(kind, None)
            for variable in container.get("env", ()):
                if source := variable.pop("valueFrom", None):
                    variable["value"] = self._value(source, metadata)
        return deployment

    def _value(self, source, metadata):
        if "fieldRef" in source:
            return metadata[source["fieldRef"]["fieldPath"].removeprefix("metadata.")]
        return (self.secrets / source["secretKeyRef"]["key"]).read_text()

    def _start_client(self):
        podman(
            *("run", "--detach", f"--name={self.prefix}-client", f"--network={self.prefix}", "--http-proxy=false"),
            *(f"--volume={self.secrets / name}:/secrets/{name}:ro" for name in ("ca.crt", "operator-token")),
            *("--env=RAILHIL_SECRETS=/secrets", "--entrypoint=sleep", "--stop-signal=KILL", IMAGE, "infinity"),
        )

    def _remove(self):
        podman("rm", "--force", "--ignore", "--time=0", f"{self.prefix}-client", check=False)
        for kind, *flags in (("pod", "--force", "--time=0"), ("volume", "--force"), ("network",)):
            names = podman(kind, "ls", "--format={{.Name}}").stdout.split()
            if ours := [name for name in names if name.startswith(self.prefix)]:
                podman(kind, "rm", *flags, *ours, check=False)
