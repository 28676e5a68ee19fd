"""The brief is rendered here, as one HTML file or as a few lines of text."""

from functools import cached_property
from typing import TYPE_CHECKING

from petersim.decision.brief import Brief
from petersim.decision.options import SINGLE
from petersim.estimates.log import is_grave
from petersim.files import FORMAT_VERSION
from petersim.store.study import StoredStudy
from petersim.views.brief.wording import Wording
from petersim.views.pages import aligned, template
from petersim.views.words import sentence

if TYPE_CHECKING:
    from petersim.views.charts.figure import Figure

MOST_ASSUMED, MOST_OPTIONS, MOST_CAUTIONS = 6, 7, 2
OPTION_HEADER = ["option", "expected", "of payroll", "nine times in ten", "gains", "is best"]


class Page:
    """The view of a stored decision."""

    def __init__(self, study: StoredStudy) -> None:
        self.wording = Wording(Brief.of(study))

    def figures(self) -> list["Figure"]:
        from petersim.views.brief.chart import options_figure

        return [options_figure(self.wording)]

    @cached_property
    def _chart(self) -> str:
        """The chart as SVG. It takes a second to draw, and the dashboard asks at every click."""
        return self.figures()[0].svg()

    def html(self) -> str:
        """Return the brief as an HTML document that needs no other file."""
        return template("brief.html").render(
            brief=self.wording.brief,
            wording=self.wording,
            chart=self._chart,
            most_assumed=MOST_ASSUMED,
            most_cautions=max(MOST_CAUTIONS, sum(map(is_grave, self.wording.brief.warnings))),
            option_header=OPTION_HEADER,
            meanings={sentence(option.words): option.meaning for option in SINGLE.values()},
            format_version=FORMAT_VERSION,
        )

    def lines_as_part(self, name: str) -> list[str]:
        """Return the brief of a part of the firm, in the two lines that follow the whole firm's."""
        wording = self.wording
        return [
            f"{name}: {wording.headline}",
            " ".join([*wording.reasons, wording.finding]).strip(),
        ]

    def lines(self) -> list[str]:
        """Return the brief for a terminal, in fewer than twenty lines."""
        wording = self.wording
        table = aligned([OPTION_HEADER, *wording.option_rows()[:MOST_OPTIONS]])
        assumed = (
            f"{one.words.lower()}, {one.value} ({one.range}; {one.kind})"
            for one in wording.lines(measured=False)[:2]
        )
        said = {
            "Your records": wording.finding[:-1],
            "Groups": wording.fairness[:-1],
            "Assumed": "; ".join(assumed),
            "Export next": wording.to_export,
        }
        return [
            wording.headline,
            " ".join(wording.reasons),
            "",
            *table,
            "",
            *(f"{label}: {text}." for label, text in said.items() if text),
            *(" ".join(change).strip() for change in wording.changes),
        ]
