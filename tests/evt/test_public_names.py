"""Every public name is documented, and its examples run."""

import dataclasses
import doctest
import inspect
import re
import tomllib
from pathlib import Path

import numpy as np
import pytest

import evt
from service import notebook

ROOT = Path(__file__).parents[2]
PREFIXES = {evt: "", evt.diagnostics: "diagnostics.", notebook: "notebook."}
PUBLIC = {
    prefix + name: getattr(module, name) for module, prefix in PREFIXES.items() for name in module.__all__
}
CALLABLE = {name: value for name, value in PUBLIC.items() if callable(value)}
CALLABLE |= {f"Sample.{name}": getattr(evt.Sample, name) for name in ("from_table", "from_groups")}
WITH_EXAMPLES = {name: value for name, value in (CALLABLE | {"evt": evt}).items() if ">>>" in value.__doc__}


@pytest.mark.parametrize("module", [evt, evt.diagnostics])
def test_all_lists_what_the_package_offers(module):
    offered = {name for name, value in vars(module).items() if name[0] != "_" and not inspect.ismodule(value)}
    assert offered == set(module.__all__) - {"diagnostics"}


def test_the_version_is_the_package_s():
    assert evt.__version__ == tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]


def test_docstrings_name_every_parameter_and_a_function_s_result():
    missing = []
    for name, value in CALLABLE.items():
        text = inspect.cleandoc(value.__doc__)
        told = {each for line in re.findall(r"^(\w+(?:, \w+)*) : ", text, re.M) for each in line.split(", ")}
        signature = inspect.signature(value)
        taken = {each.name for each in signature.parameters.values() if "VAR" not in each.kind.name}
        if dataclasses.is_dataclass(value) and text.startswith(f"{value.__name__}("):
            missing.append(f"{name}: a docstring")
        missing += [f"{name}: {each}" for each in taken ^ told if each[0] != "_"]
        if inspect.isfunction(value):
            sections = ["Examples", *["Returns"] * (signature.return_annotation is not None)]
            missing += [f"{name}: {each}" for each in sections if f"\n{each}\n---" not in text]
    assert missing == []


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_an_example_prints_what_is_shown(name, monkeypatch):
    monkeypatch.chdir(ROOT)
    names = {"evt": evt, "np": np, **{name: getattr(notebook, name) for name in notebook.__all__}}
    test = doctest.DocTestParser().get_doctest(WITH_EXAMPLES[name].__doc__, names, name, None, 0)
    outcome = doctest.DocTestRunner().run(test)
    assert outcome.attempted and not outcome.failed


def test_the_reference_lists_every_name():
    listed = re.findall(r"^\| `([\w.]+)` \|", (ROOT / "docs" / "reference.md").read_text(), re.M)
    assert sorted(listed) == sorted((PUBLIC | CALLABLE).keys() - {"diagnostics"})
