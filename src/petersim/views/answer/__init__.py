"""What a study found, in a few plain sentences: which rule, what it is worth, and how sure."""

from petersim.errors import counted
from petersim.store.study import StoredStudy
from petersim.views.answer import best, doubts
from petersim.views.answer.inputs import basis

__all__ = ["answer", "basis"]

BY_KIND = {
    "sweep": best.swept,
    "optimise": best.optimised,
    "sensitivity": doubts.sensitive,
    "robustness": doubts.robust,
}
ONE_SEED = (
    "This is one seed, so there is no interval and no test. Add seeds=20 to see how sure it is."
)


def answer(study: StoredStudy) -> list[str]:
    manifest = study.manifest
    if manifest.analysed_as == "backtest":
        from petersim.views.backtest import tested_in, verdict

        return verdict(tested_in(study))
    sentences = BY_KIND[manifest.analysed_as](study)
    if (failed := len(manifest.failures)) and manifest.kind != "optimise":
        verb = "is" if failed == 1 else "are"
        return [*sentences, f"{counted(failed, 'run')} failed and {verb} left out."]
    return [*sentences, ONE_SEED] if len(manifest.seeds) == 1 and not manifest.design else sentences
