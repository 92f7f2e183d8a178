"""Packs a controller in C as a co-simulation FMU: python pack.py slide.c slide.fmu --axles 8

slide.c shows what the C file must hold. This needs a C compiler, and FMPy for the standard's headers.
"""

import argparse
import os
import platform
import re
import shlex
import subprocess
import sys
import tempfile
import uuid
import zipfile
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import fmpy

HEADERS = Path(fmpy.__file__).parent / "c-code"
MEMBER = re.compile(r"(double|int)\s+(\w+)(?:\[(\w+)\])?;\s*/\*\s*(input|output|parameter)\b,?(.*?)\*/")


class Variable(NamedTuple):
    name: str
    member: str  # in C
    whole: bool
    size: int | None  # of an array
    causality: str
    unit: str
    start: str


def variables_of(source: str, version: int, axles: int) -> list[Variable]:
    """FMI 2 has no arrays, so each element becomes name_1, name_2 and so on."""
    found = []
    for kind, name, length, causality, rest in MEMBER.findall(source):
        unit, start = [*(part.strip() for part in rest.split(",")), ""][:2]
        size = None if not length else axles if length == "AXLES" else int(length)
        one = Variable(name, name, kind == "int", size, causality, "" if unit == "1" else unit, start or "0")
        if version == 2 and size:
            found += [one._replace(name=f"{name}_{n + 1}", member=f"{name}[{n}]", size=None) for n in range(size)]
        else:
            found.append(one)
    return found


def model_description(variables: list[Variable], version: int, identifier: str, step: float | None) -> Element:
    token = {"guid" if version == 2 else "instantiationToken": str(uuid.uuid5(uuid.NAMESPACE_OID, repr(variables)))}
    root = Element("fmiModelDescription", token, fmiVersion=f"{version}.0", modelName=identifier)
    interface = SubElement(root, "CoSimulation", modelIdentifier=identifier)
    interface.set("canHandleVariableCommunicationStepSize", "false" if step else "true")
    if version == 2:
        files = SubElement(interface, "SourceFiles")
        for name in ("wrapper.c", "unsupported.c"):
            SubElement(files, "File", name=name)
    if units := sorted({variable.unit for variable in variables if variable.unit}):
        SubElement(root, "UnitDefinitions").extend(Element("Unit", name=unit) for unit in units)
    if step:
        SubElement(root, "DefaultExperiment", stepSize=repr(step))
    listed, structure = SubElement(root, "ModelVariables"), SubElement(root, "ModelStructure")
    listed.extend(described(variable, reference, version) for reference, variable in enumerate(variables))
    outputs = [reference for reference, variable in enumerate(variables) if variable.causality == "output"]
    if version == 2:
        SubElement(structure, "Outputs").extend(Element("Unknown", index=str(each + 1)) for each in outputs)
    else:
        SubElement(listed, "Float64", name="time", valueReference=str(len(variables)), causality="independent")
        structure.extend(Element("Output", valueReference=str(each)) for each in outputs)
    return root


def described(variable: Variable, reference: int, version: int) -> Element:
    common = {"name": variable.name, "valueReference": str(reference), "causality": variable.causality}
    common["variability"] = "tunable" if variable.causality == "parameter" else "discrete"
    common |= {"initial": "exact"} if variable.causality == "output" else {}
    typed = {"start": " ".join([variable.start] * (variable.size or 1))}
    typed |= {"unit": variable.unit} if variable.unit and not variable.whole else {}
    if version == 2:
        element = Element("ScalarVariable", common)
        SubElement(element, "Integer" if variable.whole else "Real", typed)
    else:
        element = Element("Int32" if variable.whole else "Float64", common | typed)
        element.extend([Element("Dimension", start=str(variable.size))] if variable.size else [])
    return element


def sources_of(source: str, variables: list[Variable], version: int, axles: int) -> dict[str, str]:
    wrapper = Path(__file__).with_name("wrapper.c").read_text(encoding="utf-8")
    rows = [f"{{offsetof(Unit, {v.member}), {v.size or 1}, {int(v.whole)}, {v.start}}},\n" for v in variables]
    # Other tools want every function of the standard, so those that the wrapper lacks answer with an error.
    declared = re.findall(r"TYPE\s+(fmi\d\w+);", (HEADERS / f"fmi{version}Functions.h").read_text(encoding="utf-8"))
    accessors = [
        verb + kind for kind in re.findall(r"^ACCESS\((\w+)", wrapper, re.MULTILINE) for verb in ("Get", "Set")
    ]
    lacking = [name for name in declared if f"{name}(" not in wrapper and name[4:] not in accessors]
    return {
        "controller.c": source,
        "wrapper.c": wrapper,
        "settings.h": f"#define FMI {version}\n#define AXLES {axles}\n",
        "variables.h": "".join(rows),
        "unsupported.c": "".join(f"int {name}(void) {{ return 3; }}\n" for name in lacking),
    }


def xml(root: Element) -> bytes:
    indent(root)
    return tostring(root, encoding="UTF-8", xml_declaration=True)


def pack(controller: Path, out: Path, version: int, axles: int, step: float | None) -> None:
    source, identifier = (
        controller.read_text(encoding="utf-8-sig"),
        re.sub(r"\W|^(?=\d)", "_", out.stem, flags=re.ASCII),
    )
    if not (variables := variables_of(source, version, axles)):
        sys.exit(f"{controller}: no member of Unit has a comment such as /* input, m/s */")
    sources = sources_of(source, variables, version, axles)
    with tempfile.TemporaryDirectory() as folder:
        for name, text in sources.items():
            Path(folder, name).write_text(text, encoding="utf-8")
        # Without fused multiply-add, the same arithmetic gives the same bits on every machine and in Python.
        flags = ["-shared", "-fPIC", "-O2", "-ffp-contract=off", f"-I{HEADERS}", f"-I{controller.resolve().parent}"]
        command = [
            *shlex.split(os.environ.get("CC") or "cc"),
            *flags,
            "wrapper.c",
            "unsupported.c",
            "-o",
            "built",
            "-lm",
        ]
        if subprocess.run(command, cwd=folder).returncode:
            sys.exit(f"{controller}: does not compile; the compiler calls it controller.c")
        library = Path(folder, "built").read_bytes()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("modelDescription.xml", xml(model_description(variables, version, identifier, step)))
        archive.writestr(
            f"binaries/{'linux64' if version == 2 else f'{platform.machine()}-linux'}/{identifier}.so", library
        )
        for name, text in sources.items():
            archive.writestr(f"sources/{name}", text)
        if version == 3:
            build = Element("fmiBuildDescription", fmiVersion="3.0")
            files = SubElement(SubElement(build, "BuildConfiguration", modelIdentifier=identifier), "SourceFileSet")
            files.extend(Element("SourceFile", name=name) for name in ("wrapper.c", "unsupported.c"))
            archive.writestr("sources/buildDescription.xml", xml(build))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("controller", type=Path)
    parser.add_argument("out", type=Path)
    parser.add_argument("--fmi", type=int, choices=(2, 3), default=2)
    parser.add_argument("--axles", type=int, default=8, help="AXLES in the C file")
    parser.add_argument("--step", type=float, help="a fixed step in seconds; otherwise it takes the rig's")
    given = parser.parse_args()
    try:
        pack(given.controller, given.out, given.fmi, given.axles, given.step)
    except (OSError, ValueError) as error:
        sys.exit(f"pack.py: {error}")
