"""A test's summary as JUnit XML: a suite for each run, and a test case for each of its criteria."""

import re
from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

from railhil_lab.programme.judging import JudgedRun, Summary

_NOT_IN_XML = re.compile("[^\t\n\r -\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def write(path: Path, summary: Summary) -> None:
    root = Element("testsuites", name=summary.programme)
    for run in summary.runs:
        _add_run(SubElement(root, "testsuite", name=run.name), run, summary.programme)
    for name, reason in summary.left_out.items():
        case = SubElement(SubElement(root, "testsuite", name=name), "testcase", classname=summary.programme, name=name)
        SubElement(case, "skipped", message=reason)
    for group in (root, *root):
        for count, tag in (("tests", "testcase"), ("failures", "failure"), ("errors", "error"), ("skipped", "skipped")):
            group.set(count, str(len(group.findall(f".//{tag}"))))
    for element in root.iter():
        element.attrib = {key: _NOT_IN_XML.sub("\ufffd", text) for key, text in element.attrib.items()}
        element.text = element.text and _NOT_IN_XML.sub("\ufffd", element.text)
    indent(root)
    ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)


def _add_run(suite: Element, run: JudgedRun, programme: str) -> None:
    group = f"{programme}.{run.name}"
    ending = SubElement(suite, "testcase", classname=group, name="ends as asked")
    if run.status == "rig failed":
        SubElement(ending, "error", message=run.verdict)
    elif run.unfinished:
        SubElement(ending, "failure", message=run.unfinished)
    for criterion in run.criteria:
        case = SubElement(suite, "testcase", classname=group, name=criterion.key)
        if not criterion.passed:
            SubElement(case, "failure", message=criterion.complaint)
    if run.warnings:
        SubElement(suite, "system-out").text = "\n".join(run.warnings)
