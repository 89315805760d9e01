"""The package's shape, and the manual's examples."""

import ast
import inspect
import os
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from collections import Counter

import pytest

import sdmsop
from sdmsop.kernels.records import fields_of
from sdmsop.kernels.rules import RULES, RuleData, RuleLabels, RuleSummaries, RuleTallies, RuleTotals
from support.paths import COMMAND, EXAMPLE, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# Examples that need a GPU, a cluster, an installation or the benchmark files are fenced otherwise.
_RUNNABLE = re.compile(r"^```(python|console|toml)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def imports_in(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def layers():
    """The first column of the architecture page's table, lowest first."""
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8").split("\n## ")[0]
    cells = re.findall(r"^\| (`.*?) \|", page, re.MULTILINE)
    return [re.findall(r"`(\w+)", cell) for cell in cells]


def test_the_wheel_lists_every_package():
    setup = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]
    found = {
        ".".join([name, *path.parent.relative_to(ROOT / folder).parts])
        for name, folder in setup["package-dir"].items()
        for pattern in ("*.py", "*.csv")
        for path in (ROOT / folder).rglob(pattern)
    }
    assert found == set(setup["packages"])


def test_a_checkout_needs_no_editable_install(tmp_path):
    for folder in ("sdmsop", "kernels", "bench", "cli"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    script = "import sdmsop.kernels, sdmsop.bench, sdmsop.cli as c; print(sdmsop.kernels, c)"
    found = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
    assert found.count(tmp_path.name) == 2


def test_each_folder_is_on_the_architecture_page_and_imports_only_downward():
    height = {name: row for row, names in enumerate(layers()) for name in names}
    for folder in ("sdmsop", "kernels", "bench", "cli"):
        for path in (ROOT / folder).rglob("*.py"):
            own = path.relative_to(ROOT).with_suffix("").parts[folder == "sdmsop"]
            if own.startswith("_"):
                continue
            imported = {
                name.split(".")[1] for name in imports_in(path) if name.startswith("sdmsop.")
            }
            upward = [name for name in imported - {"__version__"} if height[name] > height[own]]
            assert own in height
            assert upward == [], path


def source_files(*folders):
    return [path for folder in folders for path in (ROOT / folder).rglob("*.py")]


def test_no_two_classes_share_a_name():
    paths = source_files("sdmsop", "kernels", "bench", "cli")
    texts = (path.read_text(encoding="utf-8") for path in paths)
    names = Counter(name for text in texts for name in re.findall(r"^class _?(\w+)", text, re.M))
    assert [name for name, count in names.items() if count > 1] == []


def test_the_moves_name_no_rule():
    """The exact method's enumeration has a record of its own."""
    declared = (RuleData, RuleSummaries, RuleLabels, RuleTallies, RuleTotals)
    fields = {field.name for record in declared for field in fields_of(record)}
    named = "|".join(fields - {"ruled", "ordered", "selective", "sliding"})
    uses = re.compile(rf"(?<!cpu\.)\b(problem|tour|plan|tally|board|own)\.({named})\b(?!\()")
    folders = "|".join(rule.name for rule in RULES)
    paths = source_files("kernels/cpu", "kernels/host", "sdmsop/walking", "sdmsop/solvers/vns")
    for path in [*paths, *(ROOT / "kernels" / "cuda").glob("*.cuh")]:
        text = path.read_text(encoding="utf-8")
        assert not uses.search(text), path
        assert path.stem == "enumeration" or not re.search(rf"rules\.({folders})\b", text), path


def test_the_loose_modules_are_the_public_ones():
    homes = {getattr(sdmsop, name).__module__.removeprefix("sdmsop.") for name in sdmsop.__all__}
    assert {path.stem for path in (ROOT / "sdmsop").glob("[!_]*.py")} <= homes


def test_every_public_name_exists_and_is_in_the_manual():
    manual = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    assert [name for name in sdmsop.__all__ if getattr(sdmsop, name).__name__ not in manual] == []


def test_every_public_docstring_names_all_arguments():
    public = [getattr(sdmsop, name) for name in sdmsop.__all__]
    methods = [own for owner in public for name, own in vars(owner).items() if name[0] != "_"]
    unnamed = [
        (own.__qualname__, name)
        for own in [*public, *filter(inspect.isfunction, methods)]
        for name in inspect.signature(own).parameters
        if name != "self"
        and not re.search(rf"`{name}`|(?m:^ +[\w, ]*\b{name}\b[\w, ]*: )", own.__doc__)
    ]
    assert unnamed == []


def test_the_example_is_the_generators():
    assert sdmsop.read(EXAMPLE) == sdmsop.generate(150, travelers=3, budget=1100, seed=1)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_resolve_and_examples_run(page, tmp_path):
    text = page.read_text(encoding="utf-8")
    assert [
        link
        for link in re.findall(r"\]\((?!http|#)([^)#]+)", text)
        if not (page.parent / link).exists()
    ] == []
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    script, commands = "", []
    for language, code in _RUNNABLE.findall(text):
        if language == "toml":
            (tmp_path / "study.toml").write_text(code)
        elif language == "python":
            script += code
        else:
            lines = re.findall(r"^\$ sdmsop (.*)", code, re.MULTILINE)
            assert len(lines) == code.count("$ ")
            commands += [[*COMMAND, *shlex.split(line, comments=True)] for line in lines]
    environment = os.environ | {"MPLBACKEND": "agg"}
    for command in ([sys.executable, "-c", script], *commands):
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=False
        )
        assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.parametrize("starter", [[sys.executable], ["sh"], []], ids=["python", "sh", "itself"])
@pytest.mark.parametrize(("script", "module"), [("demo", "sdmsop"), ("test", "pytest")])
def test_each_spelling_of_a_script_runs_its_module(script, module, starter, tmp_path):
    if os.name == "nt" and starter != [sys.executable]:
        pytest.skip("needs a POSIX shell")
    shutil.copy(ROOT / "scripts" / script, tmp_path)
    real = (ROOT / "scripts" / "environment.py").read_text()
    (tmp_path / "environment.py").write_text(f"{real}\nprepare = lambda *_: sys.executable")
    environment = os.environ | {"PYTHON": sys.executable}
    done = subprocess.run(
        [*starter, tmp_path / script, "--no such option"],
        env=environment,
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == {"sdmsop": 2, "pytest": 4}[module]
    assert "--no such option" in done.stderr
