"""What stands in for the role weights and exit rates that a user's files do not give."""

from typing import Any

from petersim.compose.regimes import regime_of, spread_over
from petersim.inputs.levels import spread
from petersim.inputs.readings import Inputs
from petersim.spec.config import DEFAULTS


def with_stand_ins(inputs: Inputs, notes: list[str]) -> dict[str, Any]:
    keys = dict(inputs.keys)
    if not inputs.readings:
        return keys
    n_levels = len([*inputs.readings.values()][-1].keys["level_names"])
    if "regime" not in inputs.sources:
        keys["regime"] = regime = spread_over(regime_of(keys), n_levels)
        if "transfer" not in keys and (
            regime != inputs.keys["regime"] or "ladder" in inputs.readings
        ):
            notes.append(
                f"No file says which skills a role needs: the weights of regime {regime.name} are "
                f"spread over the {n_levels} levels. A ladder with skill columns gives your own."
            )
    elif "transfer" in keys:
        notes.append("transfer takes the place of the ladder's role weights.")
    if keys.get("world") == "measured" and "transfer" not in keys:
        notes.append(
            "No file measures transfer, so role weights stand in for it. Try several values, as "
            "in transfer=-0.2,0.4,0.9."
        )
    if "attrition" not in keys:
        keys["attrition"] = [float(rate) for rate in spread(DEFAULTS["attrition"], n_levels)]
        notes.append(
            "No column gives exit rates, so the paper's rates apply. Give yours with "
            f"attrition=[...]{', or roster_columns.left=NAME' * ('roster' in inputs.readings)}."
        )
    return keys
