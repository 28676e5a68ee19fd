"""A backtest as a table, a chart and a few sentences."""

import altair as alt
import polars as pl

from petersim.designs.backtest import MEASURES, Tested
from petersim.views.charts.figure import INK, Built, Figure, chart, rows
from petersim.views.charts.palette import DROP, GAIN
from petersim.views.text_tables import Table

TITLES = dict(zip(MEASURES, ("exits", "promotions", "outside hires", "mean tenure"), strict=True))
LIMIT = (
    "This tests flows, not skills: no export shows who performs how well, so it cannot tell "
    "whether the model is right about any promotion rule."
)
ROUGHLY_CALIBRATED = 0.8


def _years(tested: Tested) -> str:
    first, last = tested.table["year"][0], tested.table["year"][-1]
    return f"{first}" if first == last else f"{first} to {last}"


def _listed(words: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def backtest_table(tested: Tested) -> Table:
    cells = [
        [
            TITLES[row["measure"]],
            f"{row['inside']} of {row['figures']}",
            *("-" if row[k] is None else f"{row[k]:,.2f}" for k in ("error", "error_last_year")),
        ]
        for row in tested.errors.to_dicts()
    ]
    return Table(
        f"{tested.fitted.name}: fitted on {tested.fitted.period}, tested on {_years(tested)}",
        [
            "measure",
            "inside the 90% band",
            "error of the model",
            "error of repeating the last year",
        ],
        f"A figure is one level in one year. Errors are mean absolute, in people or in years. The "
        f"bands come from {tested.runs:,} runs, and include the uncertainty of the fitted rates.",
        {"": cells},
    )


def verdict(tested: Tested) -> list[str]:
    errors = tested.errors
    inside, figures = errors["inside"].sum(), errors["figures"].sum()
    sentences = [
        f"{inside} of {figures} figures ({inside / figures:.0%}) fell inside the 90% band."  # type: ignore[operator]
    ]
    if inside < ROUGHLY_CALIBRATED * figures:  # type: ignore[operator]
        sentences[0] += (
            " The organisation changed, or varies from year to year, more than the model."
        )
    is_closer = pl.col("error") < pl.col("error_last_year")
    closer, other = (
        _listed([TITLES[name] for name in errors.filter(which)["measure"]])
        for which in (is_closer, ~is_closer)
    )
    if closer and other:
        sentences.append(
            f"The model beats repeating the last year on {closer}, but not on {other}."
        )
    else:
        beats = "beats" if closer else "does not beat"
        sentences.append(f"The model {beats} repeating the last year on {closer or other}.")
    if tested.fitted.firm.tally.hires is None:
        sentences.append("The export has each person's last level only, so only exits are tested.")
    return [*sentences, LIMIT]


def backtest_figure(tested: Tested) -> Figure:
    table = pl.concat([tested.before, tested.table], how="diagonal").with_columns(
        pl.col("measure").replace(TITLES),
        outside=~pl.col("observed").is_between("low", "high").fill_null(True),
    )
    measures = tuple(title for title in TITLES.values() if title in table["measure"])
    # Vega-Lite shifts the other panels into the place of one that has no row.
    grid = table["level"].unique().to_frame().join(pl.DataFrame({"measure": measures}), how="cross")
    table = grid.join(table, ["level", "measure"], "left").sort("level", "measure", "year")
    return Figure(
        f"What happened in {_years(tested)}, against the model",
        "Dots are what happened, red where outside the 90% band; the blue line is the model's "
        f"mean. Fitted on {tested.fitted.period}. This tests flows, not skills.",
        _panels(tuple(tested.fitted.levels["level"]), measures),
        {"rows": table},
    )


@chart
def _panels(levels: tuple[str, ...], measures: tuple[str, ...]) -> Built:
    """A row of panels per level."""
    years = alt.Scale(zero=False, nice=False, padding=10)
    x = alt.X(
        "year:Q", title=None, scale=years, axis=alt.Axis(format="d", tickMinStep=1, grid=False)
    )
    amounts, scale = alt.Axis(tickCount=4, tickMinStep=1), alt.Scale(domain={"unionWith": [0, 1]})

    def y(name: str) -> alt.Y:
        return alt.Y(f"{name}:Q", title=None, axis=amounts, scale=scale)

    later = alt.Chart().transform_filter("isValid(datum.expected)")
    tips = [
        "year:O",
        *(alt.Tooltip(f"{c}:Q", format=".3~r") for c in ("observed", "expected", "low", "high")),
    ]
    colour = alt.condition("datum.outside", alt.value(DROP), alt.value(INK))
    panel = alt.layer(
        later.mark_rule(color=GAIN, opacity=0.25, strokeWidth=12).encode(x, y("low"), y2="high:Q"),
        later.mark_line(color=GAIN, point={"size": 12, "color": GAIN}).encode(x, y("expected")),
        alt.Chart()
        .mark_circle(size=36, opacity=1)
        .encode(x, y("observed"), color=colour, tooltip=tips),
        data=rows().data,
    ).properties(width=190, height=100)
    return panel.facet(
        row=alt.Row("level:N", sort=list(levels[::-1]), title=None),
        column=alt.Column("measure:N", sort=list(measures), title=None),
    ).resolve_scale(y="independent")
