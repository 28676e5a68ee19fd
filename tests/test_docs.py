"""The docs against the product."""

import re
import shlex
import shutil

import pytest
import yaml
from helpers import ROOT, config_of, sweep

from petersim.config.compose import Composer
from petersim.config.options import Optimise, Robustness, Sensitivity, Tracking
from petersim.config.overrides import ALL_KEYS, parse_arguments
from petersim.config.request import build_request
from petersim.pipeline import prepare
from petersim.study.columns import METRICS
from petersim.views.terminal import Terminal

PAGES = {file: file.read_text() for file in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
BLOCKS = {"sensitivity": Sensitivity, "optimise": Optimise, "robustness": Robustness}
COMPOSER = Composer()
COMMANDS = [
    command
    for text in PAGES.values()
    for command in re.findall(
        r"^(?:petersim run|python run\.py) (.+)", text.replace("\\\n", ""), re.M
    )
]


def page(name):
    return PAGES[ROOT / f"docs/{name}.md"]


def block(name, language):
    return re.search(rf"```{language}\n(.*?)```", page(name), re.S)[1]


def test_the_reference_has_every_key_with_its_default():
    rows = re.findall(r"^\| `([\w.]+)` \| `?(\S+?)`? \|", page("configuration"), re.M)
    conf = yaml.safe_load((ROOT / "conf/config.yaml").read_text())
    for choice in conf.pop("defaults")[1:]:
        conf |= choice
    assert set(conf) == set(ALL_KEYS)
    nested = {
        f"{name}.{key}": "required" if field.is_required() else field.default
        for name, schema in (BLOCKS | {"tracking": Tracking}).items()
        for key, field in schema.model_fields.items()
    }
    expected = {key: value for key, value in conf.items() if key not in BLOCKS} | nested
    assert {key: yaml.safe_load(default) for key, default in rows} == expected


def test_every_outcome_is_explained():
    assert [name for name in METRICS if f"`{name}`" not in page("results")] == []


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_gives_a_plan(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(ROOT / "examples/my_rules.py", ".")
    (tmp_path / "firm.csv").write_text(block("tutorial", "csv"))
    keys = [word for word in shlex.split(command, comments=True) if "=" in word]
    overrides = parse_arguments(key for key in keys if not key.startswith("hydra/"))
    assert prepare(build_request(overrides, COMPOSER), Terminal()).plan.run_count >= 1


def test_the_examples_are_the_shipped_ones():
    assert block("custom-rules", "python") in (ROOT / "examples/my_rules.py").read_text()
    assert block("organisation", "csv") in (ROOT / "examples/hospital_nursing.csv").read_text()


def test_the_experiment_file_runs(tmp_path):
    (tmp_path / "my_study.yaml").write_text(block("studies", "yaml"))
    assert sweep(tmp_path, experiment=tmp_path / "my_study.yaml", seeds=2).comparisons.height == 3


def test_the_model_page_has_the_regimes():
    rows = re.findall(r"^\| \d \|.*\| (.+) \| (.+) \|$", page("model"), re.M)
    for regime, column in zip("AB", zip(*rows, strict=True), strict=True):
        by_level = zip(*config_of(regime=regime).regime.weights.values(), strict=True)
        assert [tuple(map(float, cell.split(","))) for cell in column] == list(by_level)


@pytest.mark.parametrize("file", PAGES, ids=lambda file: file.name)
def test_links_lead_somewhere(file):
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", PAGES[file]):
        target = (file.parent / path).resolve() if path else file
        assert target.is_file()
        assert not anchor or f"# {anchor.replace('-', ' ')}\n" in PAGES[target].lower()
