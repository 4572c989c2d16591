"""What was written against the released version still finds everything by its name."""

import ast
import inspect
import re
import subprocess
import sys
from importlib import import_module

import pytest
from django.template.loader import get_template
from django.urls import get_resolver

from dwan_wire.moved import MOVED
from tests.support.release import released_tree
from tests.support.shared_data import ROOT


def released(*patterns):
    tree = released_tree()
    found = [path for pattern in patterns for path in tree.glob(pattern)]
    assert found
    return {path.relative_to(tree): path.read_text() for path in found}


def module_of(path):
    return import_module(".".join(path.with_suffix("").parts).removesuffix(".__init__"))


def public_definitions(body):
    for node in body:
        if isinstance(node, ast.Assign | ast.AnnAssign):
            names = [target.id for target in getattr(node, "targets", None) or [node.target]]
        else:
            names = [getattr(node, "name", "_")]
        yield from ((name, node) for name in names if not name.startswith("_"))


def check_takes_the_same_arguments(function, former):
    parameters = inspect.signature(function).parameters
    positional = [argument.arg for argument in former.args.args]
    named = [argument.arg for argument in former.args.kwonlyargs]
    assert list(parameters)[: len(positional)] == positional, function
    inspect.signature(function).bind(*positional, **dict.fromkeys(named))


def test_models_and_services_keep_their_names_and_arguments():
    sources = released("*/models.py", "[!t]*/**/services.py", "*/services/*.py")
    for path, source in sources.items():
        module = module_of(path)
        for name, node in public_definitions(ast.parse(source).body):
            value = getattr(module, name)
            if isinstance(node, ast.FunctionDef):
                check_takes_the_same_arguments(value, node)
            elif isinstance(node, ast.ClassDef):
                members = {member for member, _ in public_definitions(node.body)} - {"Meta"}
                assert members <= {*dir(value), *inspect.get_annotations(value)}, value


def test_all_that_the_released_tests_import_is_there():
    apps = {path.parts[0] for path in released("*/__init__.py")} - {"tests", "bench"}
    for source in released("tests/**/*.py", "*/services/__init__.py").values():
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.ImportFrom) and node.module.partition(".")[0] in apps:
                exec(ast.unparse(node), {})


@pytest.mark.parametrize(("old", "new"), MOVED.items())
def test_an_old_name_gives_the_very_same_module(old, new):
    assert import_module(old) is import_module(new)
    assert import_module(new).__spec__.name == new


def test_an_old_name_works_as_a_programs_first_import():
    start = "from annotations.links import page_key; from dwan_wire import multipart"
    subprocess.run([sys.executable, "-c", start], check=True, cwd=ROOT)


def test_templates_and_the_routes_that_they_name_are_there():
    for path, source in released("templates/**/*.*").items():
        get_template(path.relative_to("templates").as_posix())
        for name in re.findall(r"{% url '([\w-]+)'", source):
            assert name in get_resolver().reverse_dict or name.startswith(
                "oidc"
            )  # If it is set up.


def test_tasks_keep_the_names_under_which_they_wait_in_a_queue():
    for path, source in released("*/tasks.py").items():
        for name in re.findall(r"@task\(.*\)\ndef (\w+)", source):
            assert getattr(module_of(path), name).module_path == f"{path.parts[0]}.tasks.{name}"


def test_no_released_migration_is_edited():
    for path, source in released("*/migrations/*.py").items():
        assert (ROOT / path).read_text() == source
