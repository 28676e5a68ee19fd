"""A study from start to end: plan, run, write tables, then the report and MLflow side by side."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from petersim.analysis.search import Search
from petersim.config.request import Request
from petersim.errors import PetersimError, counted, one_line
from petersim.study.folder import check_name, claimed, describe
from petersim.study.listener import Listener
from petersim.study.manifest import provenance
from petersim.study.plan import Plan, make_plan
from petersim.study.runner import Runner
from petersim.study.worker import Run
from petersim.tracking.tracker import Tracked, Tracker, TrackingError

if TYPE_CHECKING:
    from petersim.study.stored import Study


@dataclass(frozen=True)
class Prepared:
    """A study that has passed every check, and of which nothing is written yet."""

    plan: Plan
    search: Search | None


@dataclass(frozen=True)
class Finished:
    study: "Study"
    tracked: Tracked | None

    def raise_failures(self) -> None:
        if failures := self.study.manifest.failures:
            raise PetersimError(
                f"{counted(len(failures), 'run')} failed, as listed in "
                f"{self.study.folder / 'study.json'}. The others are stored. "
                f"First: {failures[0].label}: {failures[0].error}"
            )


def prepare(request: Request, listener: Listener) -> Prepared:
    search = Search(request) if request.options.optimise else None
    plan = search.start if search else make_plan(request)
    check_name(plan)
    for note in plan.manifest.notes:
        listener.note(note)
    for warning in plan.warnings:
        listener.warn(warning)
    return Prepared(plan, search)


def run_study(
    prepared: Prepared, listener: Listener, on_tables: Callable[["Study"], None] = lambda _: None
) -> Finished:
    plan, options = prepared.plan, prepared.plan.options
    with _disk_errors(options.output_dir), ExitStack() as stack:
        runner = stack.enter_context(closing(Runner(options, listener)))
        missing = [] if prepared.search else runner.missing(plan)
        if options.backend == "dask" and (missing or prepared.search):
            runner.connect(missing)  # a wrong address should leave no folder behind
        plan.manifest.provenance = provenance()
        folder = stack.enter_context(claimed(plan, listener))
        tracker = None
        if options.tracking.enabled:
            tracker = stack.enter_context(closing(Tracker(folder.parent, options.tracking)))

        if prepared.search:
            plan = _search(prepared.search, runner, folder)
        else:
            _compute(plan, missing, runner)
        study = _assemble(plan, runner, folder)
        if tracker:
            tracker.log(folder, report_due=options.report)
        on_tables(study)
        if options.report:
            _report(study, listener)
        return Finished(study, _track(tracker, folder, listener) if tracker else None)


def _compute(plan: Plan, missing: list[Run], runner: Runner) -> None:
    listener = runner.listener
    listener.note(runner.progress(plan, missing))
    if missing:
        runner.load_engine()  # before the bar, whose estimate it would spoil
    try:
        listener.expect(len(missing), "Runs")
        runner.run(missing)
    finally:
        listener.finish()


def _search(search: Search, runner: Runner, folder: Path) -> Plan:
    from petersim.study.tabular import write_both

    def complete(plan: Plan, counted_as: int) -> None:
        missing = runner.missing(plan)
        listener.advance(counted_as - len(missing))
        runner.run(missing)

    listener = runner.listener
    runner.load_engine()
    try:
        listener.expect(search.run_count, "Runs")
        plan, trials = search.run(runner, complete)
        complete(plan, 2 * len(plan.manifest.seeds))
    finally:
        listener.finish()
    listener.note(
        f"{counted(trials.height, 'trial')} and the confirmation: {len(runner.cached):,} runs "
        f"cached, {len(runner.attempted):,} computed."
    )
    write_both(folder, "trials", trials)
    plan.manifest.provenance = search.start.manifest.provenance
    return plan


def _assemble(plan: Plan, runner: Runner, folder: Path) -> "Study":
    from petersim.analysis.tables import write_tables
    from petersim.study.stored import Study

    plan.manifest.failures = sorted(runner.failures.values(), key=lambda f: (f.label, f.seed))
    describe(plan, folder)
    if all(run.run_id in runner.failures for run in plan.runs()):
        raise PetersimError(f"Every run failed. First: {plan.manifest.failures[0].error}")
    write_tables(folder, plan.manifest, runner.store)
    study = Study(folder)
    if short := (study.summary["vacant_seats"] > 0).sum():
        runner.listener.warn(vacancy_warning(int(short)))
    return study


def vacancy_warning(runs: int) -> str:
    return (
        f"In {counted(runs, 'run')} a pool ran dry and seats stayed vacant for a time; "
        "the column vacant_seats counts them."
    )


def _report(study: "Study", listener: Listener) -> None:
    from petersim.views.report import Report

    with listener.busy("Report"):
        Report(study).write()


def _track(tracker: Tracker, folder: Path, listener: Listener) -> Tracked | None:
    try:
        return tracker.finish(folder, listener)
    except TrackingError as error:
        listener.warn(f"{error} The results are stored; `petersim sync` adds them to MLflow.")
        return None


@contextmanager
def _disk_errors(output_dir: str) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise PetersimError(
            f"Cannot write to output_dir={output_dir}: {error.strerror or one_line(error)}. "
            "Free some space or choose another folder, and run again. Finished runs are kept."
        ) from None
