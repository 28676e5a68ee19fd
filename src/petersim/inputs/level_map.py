"""Loading `level_map=FILE`, in which each row has a title or a grade and its level."""

from pathlib import Path

from petersim.inputs.sheet import open_file, read_table


def read_level_map(path: Path, encoding: str | None) -> dict[str, str]:
    """Map each title or grade to its level.

    The first row counts too, since the file may have no header. A real header does no harm: it maps
    a name that no export has.
    """
    wanted = "just two columns: a value of the export, and its level."
    table = read_table(
        open_file(path), lambda titles: sum(map(bool, titles)) == 2, wanted, encoding
    )
    name, level = (at for at, title in enumerate(table.header) if title)
    mapping = {table.header[name]: table.header[level]}
    for row in table.rows:
        target = row.text(level) or "none"
        if mapping.setdefault(row.text(name), target) != target:
            raise table.error(
                row, name, f"'{row.text(name)}' has two levels. Give each value of the export "
                "once, with its level after it.",
            )  # fmt: skip
    return {name: level for name, level in mapping.items() if name}
