"""The page that MLflow opens on. Its default would bury the curves among a hundred metrics."""

import json

KEY = "petersim"
# MLflow's own page writes this tag for "Share", but doesn't document it. A browser test checks it,
# and a version that ignores it only opens on its default charts.
TAG = f"mlflow.sharedViewState.{KEY}"
SEVERITY = ("share_negative", "delta_mean", "demotions")


def runs_page(experiment_id: str) -> str:
    """Return the address of an experiment's charts. Without `workflowType` it shows GenAI's."""
    query = f"workflowType=machine_learning&compareRunsMode=CHART&viewStateShareKey={KEY}"
    return f"/#/experiments/{experiment_id}/runs?{query}"


def saved_view(outcome: str, params: list[str], *, is_shared: bool) -> str:
    """Return a view with the efficiency curves overlaid, and bars for the outcome and for severity.

    The table of runs has the outcome and `params`. More metrics would push those out of sight.
    """
    columns = ["tags.`study`"] * is_shared + [f"params.`{name}`" for name in params]
    sections = {"Efficiency": ("LINE", ["efficiency"]), "Summary": ("BAR", [outcome, *SEVERITY])}
    return json.dumps(
        {
            "runsHiddenMode": "FIRST_20_RUNS",
            "selectedColumns": [*columns, f"metrics.`{outcome}`"],
            "compareRunSections": [
                {
                    "uuid": name,
                    "name": name,
                    "display": True,
                    "isReordered": True,
                    "columns": n,
                    "cardHeight": 560 // n,
                }
                for n, name in enumerate(sections, start=1)
            ],
            "compareRunCharts": [
                {"uuid": metric, "type": kind, "metricKey": metric, "metricSectionId": name}
                | {"lineSmoothness": 0}  # if it is left out, MLflow smooths the curves
                for name, (kind, metrics) in sections.items()
                for metric in dict.fromkeys(metrics)
            ],
        }
    )
