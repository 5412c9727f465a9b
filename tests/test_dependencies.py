"""The package declares every library that it imports, and the pinned versions lie within its bounds."""

import ast
import sys
import tomllib
from importlib.metadata import packages_distributions

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from support.builders import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
DECLARED = {canonicalize_name(needed.name): needed for needed in map(Requirement, PROJECT["dependencies"])}


def imported_packages():
    for path in [*ROOT.glob("src/**/*.py"), *ROOT.glob("rules/scripts/**/*.py")]:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield node.module.partition(".")[0]


def test_what_is_imported_is_what_is_declared():
    distributions = packages_distributions()
    outside = set(imported_packages()) - {"cowles", *sys.stdlib_module_names}
    assert {canonicalize_name(distributions[name][0]) for name in outside} == set(DECLARED)


def test_each_pin_is_within_its_bound():
    pins = dict(line.split("==") for line in (ROOT / "requirements.txt").read_text().split())
    versions = {canonicalize_name(name): version for name, version in pins.items()}
    assert [name for name, needed in DECLARED.items() if versions[name] not in needed.specifier] == []
