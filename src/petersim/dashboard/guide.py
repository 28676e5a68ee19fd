"""The dashboard's guided path from an uploaded export to a brief that can be downloaded."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import streamlit as st

from petersim.api.deciding import Decision, planned
from petersim.dashboard import reading_form, scenario
from petersim.dashboard.organisation import TYPES
from petersim.dashboard.widgets import plain, show_page_of
from petersim.decision.ranges import inputs
from petersim.files import shipped
from petersim.listener import Listener
from petersim.pipeline import run_study
from petersim.spec.beliefs import DRAWS, FEWEST_DRAWS, MOST_YEARS, YEARS
from petersim.store.table_files import to_csv
from petersim.views.words import sentence


class _ProgressBar(Listener):
    def __init__(self) -> None:
        self.place, self.total, self.done = st.empty(), 1, 0

    def warn(self, text: str) -> None:
        """Show nothing, because the brief lists the warnings."""

    def expect(self, count: int, task: str) -> None:
        self.total, self.done = max(1, count), 0

    def advance(self, count: int = 1) -> None:
        self.done += count
        self.place.progress(min(1.0, self.done / self.total), "Trying every option")

    def finish(self) -> None:
        self.place.empty()

    @contextmanager
    def busy(self, task: str) -> Iterator[None]:
        with st.spinner(task):
            yield


def uploaded() -> tuple[Path, ...]:
    st.header("Which promotion policy suits your firm?", anchor=False)
    files = st.file_uploader(
        "1\\. Upload your HR export, and its reviews if they are apart. They stay on this machine.",
        TYPES,
        accept_multiple_files=True,
    )
    if files:
        return tuple(scenario.kept(file.name, file.getvalue()) for file in files)
    return (shipped("examples") / "history.csv",) * st.toggle("Try a made-up export")


def show(files: tuple[Path, ...]) -> None:
    state = st.session_state.setdefault(f"guide {files}", {"reading": {}, "assume": {}})
    with st.expander("2\\. Check how it was read", expanded="study" not in state):
        reading_form.show(files, state)
        if "explicit_keys" in state:
            _ask_for_brief(state)
    if "study" in state:
        keys = state["explicit_keys"] | state["study"] | {"assume": dict(state["assume"])}
        if state.get("keys") != keys:
            state["decision"], state["keys"] = _decided(files, keys), keys
        _show_brief(state["decision"], state)


def _ask_for_brief(state: dict[str, Any]) -> None:
    with st.form("horizon", border=False):
        with st.container(horizontal=True, vertical_alignment="bottom"):
            years = st.number_input("Years ahead", 1, MOST_YEARS, YEARS, width=140)
            rate = st.number_input("Discount, % a year", 0.0, 100.0, 0.0, 1.0, "%g", width=160)
            is_quick = st.checkbox("A quick look, with rougher chances")
        if st.form_submit_button("That is right: show the brief", type="primary"):
            draws = FEWEST_DRAWS if is_quick else DRAWS
            state["study"] = {"steps": years, "discount_rate": rate / 100, "draws": draws}
            st.rerun()


def _decided(files: tuple[Path, ...], keys: dict[str, Any]) -> Decision:
    bar = _ProgressBar()
    with scenario.composing:
        design, fitted = planned(files, keys | scenario.in_scratch(), bar)
    return Decision(run_study(design, bar).study, fitted)


def _show_brief(decision: Decision, state: dict[str, Any]) -> None:
    brief, beside = st.columns([5, 2], gap="medium")
    with brief:
        st.subheader("3\\. The brief", anchor=False)
        show_page_of(decision._page)
    with beside:
        st.subheader("4\\. Move an assumption", anchor=False)
        _edit_assumption(decision, state["assume"])
        st.subheader("5\\. Keep it", anchor=False)
        keep: dict[str, Any] = {"on_click": "ignore", "width": "stretch"}
        st.download_button("Download the brief", decision._page.html, "brief.html", **keep)
        for name in ("options", "assumptions"):
            table = to_csv(getattr(decision, name))
            st.download_button(f"Download the {name} as CSV", table, f"{name}.csv", **keep)


def _edit_assumption(decision: Decision, assume: dict[str, list[float]]) -> None:
    rows = decision.assumptions.rows_by_key("name", named=True, unique=True)
    first = decision.assumptions.sort("worth_knowing", descending=True)["name"][0]
    st.session_state.setdefault("assumption", first)
    name = st.selectbox(
        "Assumption",
        list(rows),
        format_func=lambda n: sentence(inputs()[n].words),
        key="assumption",
    )
    one, row = inputs()[name], rows[name]
    st.caption(plain(sentence(row["source"])))
    scale, unit = (100, ", in %") if "%" in one.shown else (1, "")
    least, most = (float(scale * end) for end in one.limits)
    with st.form(f"move {name}", border=False):
        ends = [
            st.number_input(
                f"{end.title()}{unit}", least, most, round(scale * row[end], 4), format="%g"
            )
            for end in ("low", "high")
        ]
        if st.form_submit_button("See the brief again"):
            assume[name] = sorted(end / scale for end in ends)
            st.rerun()
    if assume and st.button("Undo my changes"):
        assume.clear()
        st.rerun()
