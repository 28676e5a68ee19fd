"""Brings a study's MLflow experiment in line with its folder. Doing it twice changes nothing."""

import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path

import polars as pl
from mlflow import MlflowClient
from mlflow.entities import Metric, Param, Run, RunTag
from mlflow.store.artifact.artifact_repo import ArtifactRepository
from mlflow.store.artifact.artifact_repository_registry import get_artifact_repository

from petersim.files import content_id
from petersim.store.study import REPORT, StoredStudy, summary_of
from petersim.tracking import bulk, view
from petersim.tracking.additions import DESCRIPTION, REPORT_LINK, Additions, additions
from petersim.tracking.messages import beat, send
from petersim.tracking.runs import TrackedRun, chosen, count_runs, tracked_runs

DIGEST, STUDY_ID = "petersim.digest", "petersim.study_id"
RUNS_PER_TRANSACTION = 200
METRICS_PER_BATCH = 800  # with the parameters, under MLflow's limit of 1,000


def _subject(tags: Mapping[str, str]) -> tuple[str | None, ...]:
    return tags.get("config_id"), tags.get("run_id")


class Writer:
    def __init__(
        self, client: MlflowClient, study: StoredStudy, artifact_root: str | None, report_due: bool
    ) -> None:
        self.client, self.study = client, study
        self.has_report = report_due or (study.folder / REPORT).exists()
        self.experiment_id = self._experiment(artifact_root)
        self.report_holder: Run | None = None  # one copy, which the other runs link to

    def log(self, each_seed: bool, database: Path | None) -> None:
        """`database` is the embedded store's, if that is where the client writes."""
        saved_view = view.saved_view(self.study.manifest.outcome)
        self.client.set_experiment_tag(self.experiment_id, view.TAG, saved_view)
        stale = {run.info.run_id: run for run in self._existing()}
        places = chosen(self.study, {run.data.tags.get("config_id") for run in stale.values()})
        self._say_if_some(len(places))
        send(expect=count_runs(self.study, places, each_seed))
        by_digest = {run.data.tags[DIGEST]: run for run in stale.values()}
        by_subject = {_subject(run.data.tags): run for run in stale.values()}
        database = database if database and bulk.knows(database) else None
        pattern: Run | None = None
        waiting: list[tuple[TrackedRun, dict[str, str]]] = []
        for tracked in tracked_runs(self.study, places, each_seed):
            run = by_digest.get(tracked.digest)
            earlier = None if run else by_subject.get(_subject(tracked.tags))
            added = additions(earlier, self._artifacts(earlier), tracked) if earlier else None
            if database and pattern and not (run or added):
                tags = {DIGEST: tracked.digest, **tracked.tags, **self._report_tags({})}
                waiting.append((tracked, tags))
                if len(waiting) == RUNS_PER_TRANSACTION:
                    bulk.add(database, pattern.info.run_id, waiting)
                    waiting.clear()
            else:
                pattern = self._log_run(run or self._create(tracked, added), tracked)
                stale.pop(pattern.info.run_id, None)
            send(advance=1)
        if database and pattern:
            bulk.add(database, pattern.info.run_id, waiting)
        of_seeds = [run.data.tags["run_id"] for run in stale.values() if "run_id" in run.data.tags]
        kept = pl.col("run_id").is_in([] if each_seed else of_seeds)
        seed_runs = set(summary_of(self.study, "run_id", where=kept).to_series())
        for run_id, run in stale.items():  # what fewer seeds, or an earlier baseline or price, gave
            if run.data.tags.get("run_id") not in seed_runs:
                self.client.delete_run(run_id)
            beat()

    def attach_report(self) -> None:
        if self.report_holder and (self.study.folder / REPORT).exists():
            self._artifacts(self.report_holder).log_artifact(str(self.study.folder / REPORT))

    def _say_if_some(self, shown: int) -> None:
        if shown < (count := len(self.study.manifest.entries)):
            note = (
                f"MLflow has {shown:,} of the {count:,} configurations: the best, baselines and a "
                "random sample. The study's tables have them all."
            )
            send(note=note)
            if DESCRIPTION not in self.client.get_experiment(self.experiment_id).tags:
                self.client.set_experiment_tag(self.experiment_id, DESCRIPTION, note)

    def _experiment(self, artifact_root: str | None) -> str:
        name, manifest = self.study.name, self.study.manifest
        study_id = manifest.first_id or manifest.study_id
        found = self.client.get_experiment_by_name(name)
        if found and found.tags.get(STUDY_ID) != study_id:  # on a shared server, somebody else's
            name = f"{name} ({study_id})"
            found = self.client.get_experiment_by_name(name)
        if found is None:
            tags = {STUDY_ID: study_id, "mlflow.experimentKind": "custom_model_development"}
            location = artifact_root and f"{artifact_root}/{content_id(name)}"
            return str(self.client.create_experiment(name, location, tags))
        if found.lifecycle_stage == "deleted":
            self.client.restore_experiment(found.experiment_id)
        return str(found.experiment_id)

    def _existing(self) -> Iterator[Run]:
        token = None
        while True:
            page = self.client.search_runs([self.experiment_id], page_token=token, max_results=500)
            yield from (run for run in page if DIGEST in run.data.tags)
            beat()
            if not (token := page.token):
                return

    def _create(self, tracked: TrackedRun, added: Additions | None) -> Run:
        tags = {**(added.tags if added else {}), DIGEST: tracked.digest, **tracked.tags}
        run = self.client.create_run(self.experiment_id, tags=tags, run_name=tracked.name)
        if added:
            added.copy_files(self._artifacts(run))
        return run

    def _log_run(self, run: Run, tracked: TrackedRun) -> Run:
        self.report_holder = self.report_holder or run
        if run.info.status == "RUNNING":  # new, or cut short
            self._fill(run, tracked)
        else:
            self._mend(run, tracked)
        return run

    def _fill(self, run: Run, tracked: TrackedRun) -> None:
        # With a fixed timestamp, MLflow takes a metric that is logged again for the same one.
        run_id, time = run.info.run_id, run.info.start_time
        metrics = [Metric(name, value, time, step) for name, value, step in tracked.points()]
        params = [Param(key, value) for key, value in tracked.params.items()]
        tags = [RunTag(*tag) for tag in self._report_tags(run.data.tags).items()]
        for start in range(0, max(1, len(metrics)), METRICS_PER_BATCH):
            self.client.log_batch(run_id, metrics[start : start + METRICS_PER_BATCH], params, tags)
            params, tags = [], []
            beat()
        self._log_files(run, tracked)
        self.client.set_terminated(run_id, tracked.status)

    def _mend(self, run: Run, tracked: TrackedRun) -> None:
        """After a move, or a report that came later."""
        if self._is_local(run) and not self._artifacts(run).list_artifacts():
            self._log_files(run, tracked)
        for tag, value in self._report_tags(run.data.tags).items():
            if run.data.tags.get(tag) != value:
                self.client.set_tag(run.info.run_id, tag, value)

    def _report_tags(self, tags: Mapping[str, str]) -> dict[str, str]:
        """A description of the user's own stays, and so does what they added to ours."""
        if not (self.has_report and self.report_holder):
            return {}
        page = f"#/experiments/{self.experiment_id}/runs/{self.report_holder.info.run_id}"
        link = f"[Report]({page}/artifacts/{REPORT}) of this study."
        return {
            DESCRIPTION: REPORT_LINK.sub(link, tags.get(DESCRIPTION) or link),
            "report": str(self.study.folder / REPORT),
        }

    def _log_files(self, run: Run, tracked: TrackedRun) -> None:
        with tempfile.TemporaryDirectory() as folder:
            tracked.write_files(Path(folder))
            self._artifacts(run).log_artifacts(folder)

    def _artifacts(self, run: Run) -> ArtifactRepository:
        return get_artifact_repository(run.info.artifact_uri, self.client.tracking_uri)

    @staticmethod
    def _is_local(run: Run) -> bool:
        return bool(run.info.artifact_uri.startswith("file:"))
