"""The Dockerfile, the Compose file and the script that makes secrets."""

import re
import stat
import subprocess
import sys
import tomllib
from pathlib import Path
from urllib.parse import urlsplit

import pytest
import yaml

from railhil_services.runtime.credentials import ServerSecrets
from railhil_services.runtime.options import SERVICES
from system.deploy.images import image_extras
from system.deploy.manifests import ROOT, pods, render

DEPLOY = ROOT / "deploy"
COMPOSE = yaml.safe_load((DEPLOY / "compose.yaml").read_text())


def make_secrets(*arguments):
    return subprocess.run([DEPLOY / "make-secrets.sh", *arguments], capture_output=True, text=True)


@pytest.fixture
def folder(tmp_path):
    made = make_secrets(tmp_path / "my secrets")
    assert (made.returncode, made.stdout, made.stderr) == (0, "", "")
    return tmp_path / "my secrets"


def test_the_dockerfile_passes_hadolint():
    command = [Path(sys.executable).with_name("hadolint"), DEPLOY / "Dockerfile"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout


def test_the_image_has_every_extra_but_that_for_measurement_files():
    extras = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["optional-dependencies"]
    assert set(image_extras()) == extras.keys() - {"all", "dev", "logs"}


def test_a_service_accepts_the_secrets_and_only_their_owner_can_reach_them(folder):
    ServerSecrets.load(folder)
    assert stat.S_IMODE(folder.stat().st_mode) == 0o700
    password = urlsplit((folder / "redis-url").read_text()).password
    assert (folder / "redis.conf").read_text() == f"requirepass {password}\n"


def test_secrets_are_never_replaced(folder):
    token = (folder / "operator-token").read_text()
    assert make_secrets(folder).returncode == make_secrets().returncode == 2
    assert (folder / "operator-token").read_text() == token


def test_compose_has_every_service_and_publishes_only_on_loopback():
    assert COMPOSE["services"].keys() == {*SERVICES, "redis", "prometheus", "grafana"}
    assert all(COMPOSE["services"][role]["command"][0] == role for role in SERVICES)
    ports = [port for service in COMPOSE["services"].values() for port in service.get("ports", ())]
    assert sorted(ports) == [f"127.0.0.1:{port}:{port}" for port in (3000, 50051, 9090)]


def test_compose_mounts_only_files_that_exist(folder):
    sources = [
        volume.split(":")[0] for service in COMPOSE["services"].values() for volume in service.get("volumes", ())
    ]
    assert all(source in COMPOSE["volumes"] or (DEPLOY / source).exists() for source in sources)
    assert all((folder / Path(secret["file"]).name).exists() for secret in COMPOSE["secrets"].values())


def test_every_public_image_is_named_with_its_registry():
    """podman on Debian, and CRI-O, refuse a short name."""
    files = [DEPLOY / "compose.yaml", DEPLOY / "Dockerfile", *(ROOT / "k8s").rglob("*.yaml")]
    images = {name for file in files for name in re.findall(r"(?:image: |ARG BASE=)(\S+)", file.read_text())}
    public = {name for name in images if not name.startswith("railhil:")}
    assert len(public) == 4
    assert [name for name in public if not re.fullmatch(r"\w+\.\w+/[\w-]+/[\w-]+:\S+", name)] == []


def test_everything_names_the_image_of_this_version():
    image = f"railhil:{tomllib.loads((ROOT / 'pyproject.toml').read_text())['project']['version']}"
    used = {each["image"] for pod in pods(render("emulated-board")).values() for each in pod["spec"]["containers"]}
    assert used == {image, COMPOSE["services"]["redis"]["image"]}
    assert {COMPOSE["services"][role]["image"] for role in SERVICES} == {image}
    assert f"IMAGE := {image}\n" in (ROOT / "Makefile").read_text()
