"""The text of `--help`."""

import textwrap
from pathlib import Path

from petersim.config.groups import GROUPS, options_in
from petersim.config.overrides import ALL_KEYS
from petersim.files import shipped

TEXT = """\
usage: petersim run [-m] [key=value ...]     (in a checkout: python run.py ...)

Runs one study: every combination of the values given, over one or more seeds.

examples:
  petersim run                                  the paper's first result
  petersim run -m regime=A,B strategy=merit,random tau=0.03,0.05,0.07
  petersim run sweep=alpha seeds=20 name=alpha-study
  petersim run strategy=hybrid 'alpha=range(0,1.1,0.1)' dry_run=true
  petersim run experiment=mismatch_boundary
  petersim run ladder=software_firm policy=none,demotion,training seeds=100

groups (choose with group=option, sweep with group=a,b):
{groups}

main keys:
  tau=0.05            demotion tolerance; setting it turns policy=auto into demotion
  alpha=0.7           hybrid's weight on performance
  attrition_scale=1   factor on the exit rates in attrition=[0.05,0.02,0.01,0.005,0.002]
  n_agents=100000 steps=100
  seed=42 seeds=1     first seed, and how many; several give intervals and tests
  baseline=RULE       what to compare with (the first configuration of each regime)
  ladder=PATH roster=PATH      your own organisation, from CSV, TSV or xlsx
  name=NAME output_dir=outputs the same name resumes a study
  n_jobs=-1 backend=local      workers; local or dask
  force=true dry_run=true      recompute stored runs; only show the plan

other keys (docs/configuration.md explains each):
{others}

flags:
  -m, --multirun      optional: a comma or range() sweeps with or without it
  -c, --cfg job       print the composed config; add --resolve or --package KEY
  --config-dir DIR    a folder of your own group options, laid out like conf/
  -i, --info          Hydra's own diagnostics"""


def help_text(config_dir: Path | None) -> str:
    folders = [shipped("conf"), *([config_dir] if config_dir else [])]
    options = {g: sorted({o for f in folders for o in options_in(f / g)}) for g in GROUPS}
    options["experiment"] = options_in(shipped("experiments"))
    groups = [_filled(", ".join(names), f"  {group:<12}") for group, names in options.items()]
    others = [key for key in ALL_KEYS if key not in options and f" {key}=" not in TEXT]
    return TEXT.format(groups="\n".join(groups), others=_filled(", ".join(others), "  "))


def _filled(text: str, start: str) -> str:
    return textwrap.fill(text, 96, initial_indent=start, subsequent_indent=" " * len(start))
