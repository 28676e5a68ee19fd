"""A form that shows how an upload was read, and lets the user correct that."""

from pathlib import Path
from typing import Any

import polars as pl
import streamlit as st

from petersim.api.fitting import fitted_from, reading_keys
from petersim.dashboard.scenario import as_uploaded
from petersim.dashboard.widgets import plain, show_table
from petersim.errors import ConfigError
from petersim.inputs.exports.cells.dates import ORDERS
from petersim.inputs.exports.fit import Fitted
from petersim.inputs.exports.keys import merged
from petersim.inputs.exports.tables.files import open_export
from petersim.inputs.ladder import LARGEST_LADDER, is_ladder
from petersim.inputs.sheet import open_file
from petersim.views.fit import fit_table

ROLES = {
    "level": "Level or title",
    "id": "Person",
    "date": "Date of the record",
    "hired": "Date of hire",
    "start": "Start of the job",
    "end": "End, or date of leaving",
    "left": "Has left",
    "action": "Action",
    "count": "Number of people",
    "pay": "Pay",
    "rating": "Rating",
}
LISTS = {"level_names": "Levels, lowest first", "rating_names": "Ratings, lowest first"}
ANY, NONE = "(whichever fits)", "none"
ACROSS = 4


def show(files: tuple[Path, ...], state: dict[str, Any]) -> None:
    """Show the form.

    Once there is a fit, `state["explicit_keys"]` holds the keys that repeat it.
    """
    if _is_ladder(files):
        st.write("This is a ladder, with a row per level. It is taken as it is.")
        state["explicit_keys"] = {}
        return
    try:
        fitted = _fitted(files, state["reading"])
    except ConfigError as error:
        st.error(plain(as_uploaded(str(error))))
        state.pop("explicit_keys", None)
        shown = state["reading"]
    else:
        _show_fit(fitted)
        state["explicit_keys"] = shown = fitted.reading
    with st.form(f"reading {shown}"):
        changes = _columns(files, shown) | _orders(shown)
        if st.form_submit_button("Read it again"):
            _change(state, changes)
    if state["reading"] and st.button("Start again"):
        state["reading"] = {}
        _change(state, {})


def _change(state: dict[str, Any], changes: dict[str, Any]) -> None:
    kept = state["reading"]
    # The level names and the map were about the old column.
    if "level" in changes.get("roster_columns", ()):
        kept = {key: value for key, value in kept.items() if not key.startswith("level_")}
    state["reading"] = merged(kept, changes)
    state.pop("study", None)
    st.rerun()


@st.cache_resource(max_entries=4, show_spinner="Reading")
def _fitted(files: tuple[Path, ...], keys: dict[str, Any]) -> Fitted:
    return fitted_from(files, keys | {"guess": True})


@st.cache_resource(max_entries=4, show_spinner=False)
def _headings(files: tuple[Path, ...]) -> list[str]:
    try:
        tables = open_export(files, reading_keys({})).tables
    except ConfigError:
        return []
    return [title for table in tables for title in table.header]


def _is_ladder(files: tuple[Path, ...]) -> bool:
    if files[1:] or files[0].stat().st_size > LARGEST_LADDER:
        return False
    try:
        return is_ladder(open_file(files[0]), None)
    except ConfigError:  # The attempt to fit it shows the error.
        return False


def _show_fit(fitted: Fitted) -> None:
    st.write(plain(as_uploaded(fitted.notes[0])))
    for guess in fitted.guesses:
        st.warning(plain(f"A guess: {guess.why}"))
    for warning in fitted.warnings[len(fitted.guesses) :]:
        st.warning(plain(as_uploaded(warning)))
    show_table(fit_table(fitted))


def _columns(files: tuple[Path, ...], shown: dict[str, Any]) -> dict[str, Any]:
    """Offer a choice of column for each role, and return the keys of those that were changed."""
    roles, places, changed = shown.get("roster_columns", {}), st.columns(ACROSS), {}
    for at, (role, label) in enumerate(ROLES.items()):
        now = roles.get(role, ANY)
        choices = list(dict.fromkeys([now, NONE, *_headings(files)]))
        if (title := places[at % ACROSS].selectbox(label, choices)) != now:
            changed[role] = title
    return {"roster_columns": changed} if changed else {}


def _orders(shown: dict[str, Any]) -> dict[str, Any]:
    """Offer the orders of dates, levels and ratings and the maps, and return the changed keys."""
    changed: dict[str, Any] = {}
    places, orders = st.columns(ACROSS), shown.get("date_order")
    for title, now in orders.items() if isinstance(orders, dict) else ():
        label = plain(f"Dates in {title}")
        order = places[0].selectbox(
            label, list(ORDERS), list(ORDERS).index(now), ORDERS.__getitem__
        )
        if order != now and title != "*":
            changed.setdefault("date_order", {})[title] = order
    for place, (key, label) in zip(places[1:], LISTS.items(), strict=False):
        if now := shown.get(key):
            names = place.text_area(
                f"{label}, one to a line", "\n".join(now), "content"
            ).splitlines()
            changed |= {key: names} if (names := list(filter(None, names))) != now else {}
    for key, header in (
        ("level_map", ("title", "level")),
        ("actions", ("action", "hire, exit or other")),
    ):
        if now := shown.get(key):
            table = pl.DataFrame(list(now.items()), header, orient="row")
            edited = dict(
                pl.DataFrame(st.data_editor(table, disabled=header[:1], hide_index=True)).rows()
            )
            changed |= {key: edited} if edited != now else {}
    if "level_map" in changed and "level_names" not in changed:
        levels = [name for name in dict.fromkeys(changed["level_map"].values()) if name]
        kept = [name for name in shown["level_names"] if name in levels]
        changed["level_names"] = kept + [n for n in levels if n not in (*kept, NONE)]
    return changed
