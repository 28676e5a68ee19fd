"""The one chart of a fit."""

import altair as alt
import polars as pl

from petersim.estimates.before_after import before_and_after
from petersim.inputs.exports.fit import Fitted
from petersim.views.charts.figure import HEIGHT, WIDTH, Built, Figure, chart, rows
from petersim.views.charts.palette import GAIN

WHO = ("the promoted", "noise alone: those who kept their level")


def transfer_figure(fitted: Fitted) -> Figure:
    after, error = pl.col("after"), pl.col("error")
    table = before_and_after(fitted.firm).with_columns(
        who=pl.when("promoted").then(pl.lit(WHO[0])).otherwise(pl.lit(WHO[1])),
        low=after - error,
        high=after + error,
    )
    _, _, value, low, high, _ = fitted.measured.filter(name="transfer").row(0)
    return Figure(
        "Rating after a promotion, against rating before",
        f"Transfer is {value:.2f} ({low:.2f} to {high:.2f}). At 1 the two lines would be equally "
        "steep, and at 0 that of the promoted would be flat. Heights differ, as the promoted "
        "have new peers. Bars are 95% intervals.",
        _lines(),
        {"rows": table},
    )


@chart
def _lines() -> Built:
    legend = alt.Legend(orient="bottom", title=None)
    colour = alt.Color("who:N", scale=alt.Scale(domain=WHO, range=[GAIN, "#888888"]), legend=legend)
    x = alt.X("before:Q", title="rating before, in SDs of the level", axis=alt.Axis(tickMinStep=1))
    title = "mean rating two years later, in SDs"
    tips = [*(alt.Tooltip(f"{name}:Q", format=".2f") for name in ("before", "after")), "people:Q"]
    return alt.layer(
        alt.Chart()
        .mark_rule(opacity=0.6)
        .encode(x, alt.Y("low:Q", title=title), colour, y2=alt.Y2("high:Q")),
        alt.Chart()
        .mark_line(point=True)
        .encode(x, alt.Y("after:Q", title=title), colour, tooltip=tips),
        data=rows().data,
    ).properties(width=WIDTH, height=HEIGHT)
