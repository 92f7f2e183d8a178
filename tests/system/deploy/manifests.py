"""Rendered manifests, and ways to look through them."""

import functools
import shutil
import subprocess
from pathlib import Path

import pytest
import yaml

ROOT = Path(__file__).parents[3]
OVERLAYS = sorted(path.name for path in (ROOT / "k8s/overlays").iterdir())


@functools.cache
def _text(folder):
    if shutil.which("kubectl") is None:
        pytest.skip("kubectl is not installed")
    done = subprocess.run(["kubectl", "kustomize", folder], capture_output=True, text=True, timeout=60)
    assert done.returncode == 0, done.stderr
    return done.stdout


def render(overlay):
    """An overlay's name, or any folder's absolute path."""
    return list(yaml.safe_load_all(_text(ROOT / "k8s/overlays" / overlay)))


def of_kind(kind, resources):
    return [resource for resource in resources if resource["kind"] == kind]


def pods(resources):
    """Each Deployment's pod template, by the Deployment's name. For one rig."""
    return {each["metadata"]["name"]: each["spec"]["template"] for each in of_kind("Deployment", resources)}


def selects(selector, labels):
    assert selector.keys() <= {"matchLabels"}
    return selector.get("matchLabels", {}).items() <= labels.items()
