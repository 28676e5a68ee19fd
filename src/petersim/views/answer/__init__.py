"""What a study found, in a few plain sentences: which rule, what it is worth, and how sure."""

from collections.abc import Callable, Iterable

from petersim.analysis.findings.grid import of_grid
from petersim.analysis.findings.robustness import of_robustness
from petersim.analysis.findings.search import of_search
from petersim.analysis.findings.sensitivity import of_sensitivity
from petersim.errors import counted
from petersim.store.study import StoredStudy
from petersim.views.answer import designs, gain, grid
from petersim.views.answer.inputs import basis

__all__ = ["answer", "basis", "findings", "in_words"]

FINDINGS: dict[str, Callable[[StoredStudy], Iterable[object]]] = {
    "sweep": of_grid,
    "optimise": of_search,
    "sensitivity": of_sensitivity,
    "robustness": of_robustness,
}
WORDING = grid.WORDING | gain.WORDING | designs.WORDING
ONE_SEED = (
    "This is one seed, so there is no interval and no test. Add seeds=20 to see how sure it is."
)


def findings(study: StoredStudy) -> list[object]:
    return list(FINDINGS[study.manifest.analysed_as](study))


def in_words(finding: object, study: StoredStudy) -> str:
    return WORDING[type(finding)](finding, study)


def answer(study: StoredStudy) -> list[str]:
    manifest = study.manifest
    if manifest.analysed_as == "backtest":
        from petersim.views.backtest import tested_in, verdict

        return verdict(tested_in(study))
    sentences = [line for one in findings(study) for line in in_words(one, study).split("\n")]
    if (failed := len(manifest.failures)) and manifest.kind != "optimise":
        verb = "is" if failed == 1 else "are"
        sentences.append(f"{counted(failed, 'run')} failed and {verb} left out.")
    return [*sentences, ONE_SEED] if len(manifest.seeds) == 1 and not manifest.design else sentences
