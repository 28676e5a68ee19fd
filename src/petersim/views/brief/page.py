"""The brief as one HTML file, and in a few lines of text."""

from markupsafe import Markup

from petersim.decision.options import SINGLE
from petersim.decision.result import Result
from petersim.files import FORMAT_VERSION
from petersim.views.brief.chart import options_figure
from petersim.views.brief.wording import Wording, sentence
from petersim.views.pages import template

MOST_ASSUMED, MOST_OPTIONS, MOST_CAUTIONS = 6, 7, 2
OPTION_HEADER = ["option", "expected", "of payroll", "nine times in ten", "gains", "is best"]


def brief_html(result: Result) -> str:
    wording = Wording(result)
    return template("brief.html").render(
        result=result,
        wording=wording,
        chart=Markup(options_figure(wording).svg()),
        most_assumed=MOST_ASSUMED,
        most_cautions=MOST_CAUTIONS,
        option_header=OPTION_HEADER,
        meanings={sentence(option.words): option.meaning for option in SINGLE.values()},
        format_version=FORMAT_VERSION,
    )


def brief_lines(result: Result) -> list[str]:
    """With the name of its file, they fit in twenty."""
    wording = Wording(result)
    rows = [OPTION_HEADER, *wording.option_rows()[:MOST_OPTIONS]]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    table = [
        "  ".join([a.ljust(widths[0]), *map(str.rjust, rest, widths[1:])]) for a, *rest in rows
    ]
    measured = (f"{one.words.lower()}, {one.value}" for one in wording.lines(measured=True)[:2])
    assumed = (f"{one.words.lower()}, {one.range}" for one in wording.lines(measured=False)[:2])
    said = {
        "Measured": "; ".join(measured),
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
