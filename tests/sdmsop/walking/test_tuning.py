"""A study varies the walkers' settings with no edit."""

import inspect
import json
import re
from typing import get_args

import pytest

import sdmsop
from sdmsop.kernels.board_layout import LinkStep, PatchStep
from sdmsop.kernels.layout import Step
from sdmsop.kernels.records import fields_of
from sdmsop.tuning import Tuning
from sdmsop.tuning.routing import RoutingTuning
from sdmsop.tuning.varying import settings_in
from support.instances import with_rule
from support.paths import EXAMPLE, ROOT, run_cli

SETTINGS = {name: (value, get_args(kind)) for name, value, kind in settings_in(Tuning())}
SMALL, LARGE = sdmsop.generate(300, 90), sdmsop.generate(1500, 620, travelers=2)


def solved(instance, tuning, iterations=200):
    parameters = sdmsop.AutoParameters(walkers=2, prove=False, tuning=tuning)
    return sdmsop.solve(instance, iterations=iterations, parameters=parameters, threads=1)


@pytest.mark.parametrize(
    ("instance", "name", "value"),
    [
        (SMALL, "step.moves.two_opt_rate", 0),
        (SMALL, "population.initial_temperatures.0", 5),
        (LARGE, "patch.string", 4),
        (LARGE, "patch.margin", 5),
        (LARGE, "steering.slope.0", 0.1),
    ],
)
def test_a_setting_changes_the_search_and_its_own_value_does_not(instance, name, value):
    usual = solved(instance, None).routes
    assert solved(instance, {name: SETTINGS[name][0]}).routes == usual
    assert solved(instance, {name: value}).routes != usual


def test_every_setting_is_read():
    folders = (ROOT / "sdmsop" / name for name in ("walking", "search"))
    code = "".join(path.read_text() for folder in folders for path in folder.rglob("*.py"))
    code += inspect.getsource(RoutingTuning.style_for)
    fields = (field.name for step in (Step, PatchStep, LinkStep) for field in fields_of(step))
    read = {*re.findall(r'[."](\w+)', code), *fields}
    assert [name for name in SETTINGS if not set(re.findall(r"[a-z_]+", name)) <= read] == []


@pytest.mark.parametrize("extreme", [1, 2], ids=["least", "large"])
@pytest.mark.parametrize("group", vars(Tuning()))
def test_any_allowed_value_gives_a_valid_plan(group, extreme):
    instance = SMALL if group in ("step", "population") else LARGE
    if group in ("routing", "overload", "convergence"):
        instance = with_rule(SMALL, "capacity", 0, stops=20).replace(cost_weight=0.1)
    instances = [instance, with_rule(instance, "capacity", 0, stops=20)]
    for at, (name, (value, limits)) in enumerate(SETTINGS.items()):
        if name.startswith(group):
            tuning = {name: min(limits[extreme], limits[0](5 * value + 1))}
            result = solved(instances[at % 3 == 0], tuning, iterations=40)
            assert result.profit > 0, tuning


@pytest.mark.parametrize(
    ("tuning", "message"),
    [
        ({"step.moves.forcerate": 0}, "the closest are step.moves.force_rate"),
        ({"step.moves": 0}, "no setting 'step.moves'"),
        ({"step.moves.force_rate": 2}, "step.moves.force_rate must be"),
        ({"patch.segments": 9}, "patch.segments must be"),
        ({"patch": {"string": 1.5}}, "patch.string must be"),
        ({"trial.recipes.0.hope": "x"}, "trial.recipes.0.hope must be"),
        (3, "tuning must map names to values"),
    ],
)
def test_a_bad_setting_is_refused_by_name(tuning, message):
    with pytest.raises(sdmsop.InputError, match=message):
        sdmsop.AutoParameters(tuning=tuning)


def test_the_command_line_and_a_campaign_reach_the_settings(tmp_path):
    tuning = {"step.moves.force_rate": 0.9, "step.string.0": 1}
    expected = solved(sdmsop.read(EXAMPLE), tuning, iterations=30)
    assert expected.routes != solved(sdmsop.read(EXAMPLE), None, iterations=30).routes
    changes = ["walkers=2", "prove=false", *(f"tuning.{n}={v}" for n, v in tuning.items())]
    words = [word for change in changes for word in ("--set", change)]
    found = json.loads(run_cli("solve", EXAMPLE, "--iterations", 30, "--json", *words).stdout)
    (tmp_path / "a.toml").write_text(
        f"files = '{EXAMPLE}'\niterations = 30\n[[algorithms]]\n"
        + "".join(f"parameters.{change}\n" for change in changes)
    )
    assert run_cli("bench", "run", tmp_path / "a.toml", "--jobs", 1).returncode == 0
    record = json.loads((tmp_path / "a.results.jsonl").read_text())
    assert record["settings"]["parameters"]["tuning"] == tuning
    for result in (found, record["result"]):
        assert [tuple(r["nodes"]) for r in result["routes"]] == [r.nodes for r in expected.routes]
