"""Some kinds of study have a page of their own, in place of the usual tables and charts."""

from html import escape
from importlib import import_module
from typing import TYPE_CHECKING, Protocol

if TYPE_CHECKING:
    from petersim.store.study import StoredStudy
    from petersim.views.charts.figure import Figure

MODULES = {"decision": "brief.page"}  # each has a `Page`


class OwnPage(Protocol):
    def html(self) -> str: ...

    def lines(self) -> list[str]: ...

    def figures(self) -> list["Figure"]: ...


def own_page(study: "StoredStudy") -> OwnPage | None:
    module = MODULES.get(study.manifest.kind)
    return import_module(f"petersim.views.{module}").Page(study) if module else None


def framed(page: OwnPage) -> str:
    """For a notebook, whose styles and the page's must not meet."""
    style = "width:100%;height:60em;border:0"
    return f'<iframe sandbox srcdoc="{escape(page.html())}" style="{style}"></iframe>'
