"""A firm with known rates that lives day by day, and its careers in each shape of export."""

import random
from dataclasses import dataclass, field
from datetime import date, timedelta

import polars as pl

SEATS, RATES, OUTSIDE = (120, 50, 24), (0.15, 0.1, 0.08), (1, 0.3, 0.2)


@dataclass
class Person:
    id: int
    jobs: list = field(default_factory=list)  # (level, first day)
    left: date | None = None

    def level_on(self, day):
        held = [level for level, start in self.jobs if start <= day]
        return held[-1] if held and not (self.left and self.left <= day) else None


def live(seed, since=2015, until=2024, seats=SEATS, rates=RATES, outside=OUTSIDE, past=25):
    """Everyone who was employed in those years. A vacancy is filled on the day after it opens."""
    chance, day = random.Random(seed), date(since - past, 1, 1)
    people, staff = [], [[] for _ in seats]

    def hire(level, when):
        people.append(Person(len(people) + 1, [(level + 1, when)]))
        staff[level].append(people[-1])

    def take(level):
        return staff[level].pop(chance.randrange(len(staff[level])))

    for level, count in enumerate(seats):
        for _ in range(count):
            hire(level, day - timedelta(chance.randrange(1, 3000)))
    flows, elapsed = [rate * count for rate, count in zip(rates, seats, strict=True)], 0.0
    while True:
        elapsed += chance.expovariate(sum(flows) / 365.25)
        if (now := day + timedelta(int(elapsed))).year > until:
            return [person for person in people if not person.left or person.left.year >= since]
        [level] = chance.choices(range(len(seats)), flows)
        leaver = take(level)
        leaver.left = max(now, leaver.jobs[-1][1])
        start = min(now + timedelta(1), date(until, 12, 31))
        while chance.random() >= outside[level]:
            staff[level].append(take(level - 1))
            staff[level][-1].jobs.append((level + 1, start))
            level -= 1
        hire(level, start)


def frame(rows, *titles):
    return pl.DataFrame(list(rows), titles, orient="row", infer_schema_length=None)


def events(people):
    def of(person):
        for at, (level, start) in enumerate(person.jobs):
            yield person.id, start, "Promotion" if at else "Hire", level
        if person.left:
            yield person.id, person.left, "Termination", level

    rows = (row for person in people for row in of(person))
    return frame(rows, "Employee ID", "Effective Date", "Action", "Job Level")


def spells(people):
    def of(person):
        ends = [*(start for _, start in person.jobs[1:]), person.left]
        return ((person.id, *job, end) for job, end in zip(person.jobs, ends, strict=True))

    return frame((row for p in people for row in of(p)), "Person", "Grade", "From", "To")


def leavers(people):
    rows = ((p.id, p.jobs[-1][0], p.jobs[0][1], p.left) for p in people)
    return frame(rows, "Staff No", "Band", "Hire Date", "Termination Date")


def snapshots(people, since=2015, until=2024):
    def of(person):
        for year in range(since, until + 1):
            day = date(year, 12, 31)
            if level := person.level_on(day):
                yield person.id, day, level, person.jobs[0][1], "Active"
            elif person.left and person.left.year == year:
                yield person.id, day, person.jobs[-1][0], person.jobs[0][1], "Terminated"

    rows = (row for person in people for row in of(person))
    return frame(rows, "Employee ID", "Snapshot Date", "Job Level", "Hire Date", "Status")


SHAPES = {shape.__name__: shape for shape in (events, spells, leavers, snapshots)}


def save(path, content):
    """A frame as CSV, or frames by their sheets' names as xlsx, xls or ods."""
    if path.suffix == ".csv":
        content.write_csv(path)
    elif path.suffix == ".xls":
        import xlwt

        book, as_date = xlwt.Workbook(), xlwt.easyxf(num_format_str="YYYY-MM-DD")
        for name, table in content.items():
            sheet = book.add_sheet(name)
            for row, cells in enumerate([table.columns, *table.rows()]):
                for column, cell in enumerate(cells):
                    sheet.write(row, column, cell, *[as_date] * isinstance(cell, date))
        book.save(path)
    else:
        import pandas as pd

        with pd.ExcelWriter(path) as book:
            for name, table in content.items():
                table.to_pandas().to_excel(book, sheet_name=name, index=False)
    return path
