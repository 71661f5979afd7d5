"""A check as JUnit XML, for a CI server."""

import os
import re
from xml.etree import ElementTree as xml

from relcore._files import write_text
from relcore.analysis._check import Check


def write_junit(result: Check, path: str | os.PathLike[str]) -> None:
    """One test case for each claim, each violation, each unchecked item (as skipped), and each
    rule for the items that meet it."""
    suites = xml.Element("testsuites")
    suite = xml.SubElement(suites, "testsuite", name=result.name)

    def case(group: str, name: str, outcome: str = "", message: str = "", where: str = "") -> None:
        element = xml.SubElement(suite, "testcase", classname=group, name=name)
        if outcome:
            xml.SubElement(element, outcome, message=message).text = f"{where}: {message}"

    for claim in result.claims:
        outcome = "" if claim.holds else "failure"
        case(claim.objective, claim.claim, outcome, claim.evidence, claim.where)
    for tally in result.rules:
        if tally.passed:
            case(tally.rule, f"{tally.rule}: the items that meet it")
        for each in tally.violations:
            message = f"{each.found} in {each.phase}; required: {each.required}"
            case(each.rule, f"{each.item} {each.fact}".strip(), "failure", message, each.where)
        for doubt in tally.unchecked:
            case(doubt.rule, doubt.item, "skipped", f"unchecked: {doubt.reason}", doubt.where)
    counts = {"tests": len(suite), "failures": len(suite.findall("*/failure")), "errors": 0}
    if skipped := len(suite.findall("*/skipped")):
        counts["skipped"] = skipped
    for element in (suites, suite):
        element.attrib |= {key: str(count) for key, count in counts.items()}
    xml.indent(suites)
    text = xml.tostring(suites, encoding="unicode")
    text = re.sub(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]", "?", text)
    write_text(path, f'<?xml version="1.0" encoding="utf-8"?>\n{text}\n')
