"""An organisation, fitted from an export."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import polars as pl

from petersim.errors import ConfigError, counted
from petersim.inputs.exports import rates
from petersim.inputs.exports.careers import LONGEST_CAREER
from petersim.inputs.exports.dates import YEAR
from petersim.inputs.exports.groups import group_share
from petersim.inputs.exports.headcount import GROUPED, ONE_STEP, Headcount
from petersim.inputs.exports.history import History
from petersim.inputs.exports.order import Evidence, ordered
from petersim.inputs.exports.period import Period
from petersim.inputs.exports.roles import open_with_roles
from petersim.inputs.exports.rows import Rows
from petersim.inputs.exports.shapes import recognise
from petersim.inputs.exports.spells import tenure_column, units_a_year
from petersim.inputs.exports.tally import Seated, Tally
from petersim.inputs.frames import Frame, InMemory, Source, frame_of
from petersim.spec.topics.files import Files
from petersim.spec.topics.firm import MAX_YEARS

FEWEST_PEOPLE = 5  # of whom pay or tenure is given
MOSTLY = 0.8
FAST_GROWTH = 0.1
PAYMENTS_A_YEAR = {"mon(th|at)": 12, "bi.?week|fortnight": 26, "week": 52, "hour": 2080}
LEVEL_COLUMNS = (
    *(
        "level",
        "headcount",
        "exits",
        "person_years",
        "attrition",
        "attrition_low",
        "attrition_high",
    ),
    *("promotion_rate", "external_share", "growth", "pay", "value", "tenure", "tenure_min"),
    *("tenure_max", "group_share", "position"),
)
WHOLE = ("headcount", "exits", "tenure_min", "tenure_max")


@dataclass(frozen=True, eq=False)
class Fitted(InMemory):
    name: str  # of the file
    levels: pl.DataFrame
    notes: list[str]
    warnings: list[str]
    reader: History | Headcount
    places: np.ndarray  # of the export's levels, among `levels`
    tally: Tally
    seated: Seated = field(repr=False)

    @property
    def shape(self) -> str:
        return self.reader.shape

    @property
    def period(self) -> Period | None:
        return self.reader.period

    @property
    def ladder(self) -> Frame:
        return frame_of(self.levels, self.name)

    def __str__(self) -> str:
        return self.name

    def __repr__(self) -> str:
        return f"<fit {id(self)}>"


def fit_export(
    source: Source,
    keys: Files,
    order: Sequence[str] = (),
    skills: Sequence[str] = (),
    *,
    as_released: bool = False,
) -> Fitted:
    """`as_released` counts an export of one step as the paper's world does: a seat for each row."""
    assert isinstance(keys.level_map, Mapping)
    if keys.since and keys.until and keys.since > keys.until:
        raise ConfigError(f"since={keys.since} is after until={keys.until}. Swap them.")
    mapping = {role.lower(): title for role, title in keys.roster_columns.items()}
    export, roles = open_with_roles(source, mapping, skills, keys.encoding)
    rows = Rows(export, roles, keys, keys.level_map, order)
    shape = recognise(rows, as_released=as_released)
    reader = (Headcount if shape in (ONE_STEP, GROUPED) else History)(rows, shape)
    as_released &= shape == ONE_STEP

    seated = reader.seated()
    if not seated.row.size:
        raise ConfigError(
            f"{source}: nobody holds a level at the end of the period. Add those who "
            "stayed, or check until, where and roster_columns.end."
        )
    names, places = ordered(rows, _evidence(reader, seated), order, as_released=as_released)
    seated = replace(seated, level=places[seated.level], tenure=_tenure(rows, seated))
    tally = reader.tally(places, len(names))
    if not order:
        _check_seats(rows, names, tally.seats)
    remarks = [] if as_released else rows.notes
    columns = {
        "headcount": tally.seats,
        **_exit_rates(tally, names, remarks),
        **_flows(tally, names, rows.warnings),
        **_pay(rows, seated, names, remarks),
        **_service(seated, len(names), remarks),
        **group_share(rows, seated),
    }
    numbers = {k: np.broadcast_to(v, len(names)).astype(float) for k, v in columns.items()}
    levels = pl.DataFrame({"level": names, **numbers})
    levels = levels.fill_nan(None).with_columns(
        pl.col(WHOLE).cast(pl.Int64), position=pl.int_range(1, pl.len() + 1)
    )
    notes = [_summary(reader, as_released), *export.table.notes, *rows.notes]
    name = Path(source.name).name
    return Fitted(name, levels, notes, rows.warnings, reader, places, tally, seated)


def _summary(reader: History | Headcount, as_released: bool) -> str:
    rows = reader.rows
    roles = {
        role: at for role, at in rows.roles.items() if (role, at) != ("left", rows.roles.get("end"))
    }
    used = ", ".join(
        f"{role} from '{rows.export.header[at]}'"
        for role, at in roles.items()
        if not (as_released and role in ("id", "pay", "pay_min", "pay_max"))
    )
    period = f", covering {reader.period}" if reader.period else ""
    kept = "".join(
        f" Kept {title}={','.join(values)}." for title, values in rows.keys.where.items()
    )
    return f"Read {counted(len(rows), 'row')}, {reader.shape}{period}: {used}.{kept}"


def _evidence(reader: History | Headcount, seated: Seated) -> Evidence:
    sizes = np.bincount(seated.level, seated.weight, len(reader.rows.names))
    is_paid = ~np.isnan(seated.pay)
    moves: Counter[tuple[int, int]] = Counter()
    if isinstance(reader, History):
        used = reader.held().tolist()
        moves = reader.moves(used)
    else:
        used = np.unique(reader.level[reader.counted]).tolist()
    return Evidence(used, sizes, moves, seated.level[is_paid], seated.pay[is_paid])


def _tenure(rows: Rows, seated: Seated) -> np.ndarray:
    if "tenure" not in rows:
        return seated.tenure
    years = tenure_column(rows)
    # The limit is on the number written, but a career can have more days than that.
    if (is_long := years > MAX_YEARS / min(12, units_a_year(rows["tenure"].title))).any():
        at = int(is_long.argmax())
        raise rows["tenure"].error(at, f"{rows['tenure'].cells[at]} is not a tenure in years.")
    if np.count_nonzero(years > LONGEST_CAREER / YEAR) > years.size / 20:
        rows.warnings.append(
            f"'{rows['tenure'].title}' goes up to {np.nanmax(years):,.0f} years. If it is in "
            "another unit, add (months), (weeks) or (days) to its heading."
        )
    # It holds on the day of the export, so an earlier `until` needs the dates.
    is_dated = ~np.isnan(seated.tenure) & (rows.keys.until is not None or "action" in rows)
    return np.where(is_dated | np.isnan(years[seated.row]), seated.tenure, years[seated.row])


def _check_seats(rows: Rows, names: list[str], seats: np.ndarray) -> None:
    for name in (name for name, held in zip(names[:-1], seats, strict=False) if not held):
        raise ConfigError(
            f"{rows.source}: nobody holds level '{name}' at the end, so nobody could rise through "
            f"it. Join it to another with 'level_map.{name}=LEVEL', or set another until."
        )


def _exit_rates(tally: Tally, names: list[str], notes: list[str]) -> dict[str, np.ndarray]:
    exits, exposure = tally.exits, tally.person_years
    nothing = np.full(len(names), np.nan)
    rate = low = high = nothing
    if exits is not None and exposure is not None:
        low, high = rates.poisson_interval(exits, exposure)
        events, time = rates.with_borrowing(exits, exposure)
        rate = rates.ratio(events, time) if exits.any() else nothing
        rate = np.where(exposure > 0, np.clip(rate, low, high), rate)
        if few := [name for name, more in zip(names, events > exits, strict=True) if more]:
            notes.append(
                f"Fewer than {rates.FEW_EVENTS} exits, so the rate borrows from the neighbouring "
                f"levels: {', '.join(few)}."
            )
    return {
        "exits": nothing if exits is None else exits,
        "person_years": nothing if exposure is None else exposure,
        "attrition": rate,
        "attrition_low": low,
        "attrition_high": high,
    }


def _flows(tally: Tally, names: list[str], warnings: list[str]) -> dict[str, np.ndarray]:
    promotion = external = growth = np.full(len(names), np.nan)
    if tally.promoted_from is not None and tally.promotion_years is not None:
        promotion = rates.ratio(tally.promoted_from, tally.promotion_years)
    if tally.hires is not None and tally.promoted_to is not None:
        external = rates.ratio(tally.hires, tally.hires + tally.promoted_to)
    if tally.seats_before is not None:
        growth = rates.growth(tally.seats_before, tally.seats, tally.years)
    if (np.abs(growth) > FAST_GROWTH).any():
        fastest = int(np.nanargmax(np.abs(growth)))
        warnings.append(
            f"{names[fastest]} changed by {growth[fastest]:+.0%} a year, and a run goes on at that "
            "pace. Unless you expect that, run with growth=0, or fit on later years with since=."
        )
    return {"promotion_rate": promotion, "external_share": external, "growth": growth}


def _pay(rows: Rows, seated: Seated, names: list[str], notes: list[str]) -> dict[str, np.ndarray]:
    is_paid = ~np.isnan(seated.pay)
    level, weight = seated.level[is_paid], seated.weight[is_paid]
    people = np.bincount(level, weight, len(names))
    pay = rates.ratio(np.bincount(level, weight * seated.pay[is_paid], len(names)), people)
    if not is_paid.any():
        if rows.has_pay:
            notes.append("The column of pay holds no amounts, and is ignored.")
        return {"pay": pay}
    pay[people < FEWEST_PEOPLE] = np.nan
    if few := [name for name, count in zip(names, people, strict=True) if count < FEWEST_PEOPLE]:
        notes.append(f"No pay is given for fewer than {FEWEST_PEOPLE} people: {', '.join(few)}.")
    title = next(rows[role].title for role in ("pay", "pay_min", "pay_max") if role in rows)
    for pattern, times in PAYMENTS_A_YEAR.items():
        if re.search(pattern, title.lower()):
            notes.append(f"A seat's value in a year is taken as {times:,} times '{title}'.")
            return {"pay": pay, "value": pay * times}
    return {"pay": pay}


def _service(seated: Seated, n_levels: int, notes: list[str]) -> dict[str, np.ndarray]:
    found = np.full((n_levels, 3), np.nan)
    if 0 < (known := np.mean(~np.isnan(seated.tenure))) < MOSTLY:  # of the recent hires alone
        notes.append(f"Tenure is not fitted: it is known for only {known:.0%} of the staff.")
    for level in range(n_levels if known >= MOSTLY else 0):
        if (years := seated.tenure_at(level)).size >= FEWEST_PEOPLE:
            found[level] = years.mean(dtype=float), *usual_range(years)
    return dict(zip(("tenure", "tenure_min", "tenure_max"), found.T, strict=True))


def usual_range(years: np.ndarray) -> list[int]:
    """The quartiles, in whole years."""
    return np.quantile(years, [0.25, 0.75]).astype(int).tolist()
