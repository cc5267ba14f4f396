"""What `import cavado` offers is a promise. Add to `interface.txt`, and remove nothing."""

import doctest
import inspect
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import cavado

ROOT = Path(__file__).resolve().parents[3]


def members():
    for name in cavado.__all__:
        yield name, (thing := getattr(cavado, name))
        if inspect.isclass(thing):
            own = vars(thing).items()
            yield from ((f"{name}.{key}", value) for key, value in own if key[0] != "_")


def described(name, thing):
    if inspect.isclass(thing):
        return f"class {name}({', '.join(base.__name__ for base in thing.__bases__)})"
    if isinstance(thing, property):
        return name
    signature = inspect.signature(thing)
    bare = [p.replace(annotation=p.empty) for p in signature.parameters.values()]
    return f"{name}{inspect.Signature(bare)}"


def python(code, folder):
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    command = [sys.executable, "-c", code]
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


def test_the_names_and_parameters_are_those_that_were_promised():
    promised = Path(__file__).with_name("interface.txt").read_text().splitlines()
    assert [described(*member) for member in members()] == promised
    assert dir(cavado) == cavado.__all__


def test_every_parameter_is_documented_and_no_type_is_internal():
    manual = (ROOT / "docs" / "python.md").read_text("utf-8")
    for name, thing in members():
        assert thing.__doc__ and name.split(".")[-1] in manual, name
        function = getattr(thing, "fget", thing)
        if inspect.isfunction(function):
            signature = inspect.signature(function)
            assert not re.search(r"\b(connectors|data|flows|model)\.", str(signature)), name
            for parameter in set(signature.parameters) - {"self"}:
                assert f"{parameter}: " in thing.__doc__, (name, parameter)


def test_the_examples_in_the_docstrings_run(demo_folder, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(demo_folder, tmp_path / "clone"))
    store = cavado.open("cavado-demo")
    case = store.case("2022-11-02")
    names = {"cavado": cavado, "store": store, "case": case, "result": case.solve(gap=0.05)}
    monkeypatch.setitem(cavado.Case.solve.__kwdefaults__, "gap", 0.05)  # for speed
    runner = doctest.DocTestRunner()
    for name, thing in members():
        runner.run(doctest.DocTestParser().get_doctest(thing.__doc__, dict(names), name, None, 0))
    assert runner.failures == 0 and runner.tries > 15


def test_the_import_is_light_and_solving_needs_no_prefect(tmp_path):
    code = """
import sys, cavado
print(sorted({"pandas", "numpy", "pydantic", "duckdb"} & set(sys.modules)))
cavado.open().save(cavado.read_case("three-dams").solve(gap=0.05))
print(sorted({"prefect", "plotly", "typer"} & set(sys.modules)))
"""
    done = python(code, tmp_path)
    assert done.stdout.split() == ["[]", "[]"], done.stderr


@pytest.mark.parametrize("file", ["model.py", "data/__init__.py"])
def test_a_users_file_that_hides_a_package_is_named(tmp_path, file):
    (tmp_path / "data").mkdir()  # a plain folder of that name does no harm
    assert python("import cavado", tmp_path).returncode == 0
    (tmp_path / file).touch()
    hider = tmp_path / file.removesuffix("/__init__.py")
    assert f"{hider} hides cavado's own package" in python("import cavado", tmp_path).stderr


def test_the_tutorial_runs_without_a_network(demo_folder, tmp_path, monkeypatch):
    nbformat, nbclient = pytest.importorskip("nbformat"), pytest.importorskip("nbclient")
    examples = shutil.copytree(demo_folder, tmp_path / "clone") / "examples"
    examples.mkdir()
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    notebook = nbformat.read(ROOT / "examples" / "tutorial.ipynb", as_version=4)
    nbclient.NotebookClient(notebook, resources={"metadata": {"path": examples}}).execute()
    shown = [
        output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", [])
    ]
    assert sum("application/vnd.plotly.v1+json" in output for output in shown) == 3
    assert "frades_2 out" in shown[-1]["text/plain"]
