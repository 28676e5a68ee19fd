"""petersim's tables, charts and text in Streamlit."""

import re
from collections.abc import Iterable

import streamlit as st

from petersim.views.charts.figure import Figure
from petersim.views.charts.layers import inlined
from petersim.views.own_pages import OwnPage
from petersim.views.pages import table_html, template
from petersim.views.text_tables import TextTable

STYLE = f"""<style>
[data-testid=stMainBlockContainer] {{ padding: 3.5rem 2rem; }}
{template("table.css").render()}
</style>"""


def plain(text: str) -> str:
    """Escape a text, since Streamlit reads every label and message as Markdown."""
    escaped = re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", text)
    return escaped.replace(r"\:\/\/", "\\:\u2060//")  # it would still make a link of an address


def show_table(table: TextTable) -> None:
    st.html(table_html(table))


def show_page_of(page: OwnPage) -> None:
    """Show a page in a frame. Its text is escaped, and its own policy forbids scripts."""
    st.iframe(page.html(), height=1180)


def show_figures(figures: Iterable[Figure]) -> None:
    with st.container(horizontal=True, gap="medium"):
        for figure in figures:
            spec = inlined(figure.spec()) | {"autosize": {"type": "pad"}}
            st.vega_lite_chart(spec=spec, theme=None, width="content")
