"""`petersim backtest`."""

from pathlib import Path

from petersim.cli.arguments import path
from petersim.cli.fit import export_and_keys, export_parser
from petersim.views.terminal import Terminal

EXAMPLES = """\
  petersim backtest examples/history.csv --until 2021-12-31
  petersim backtest export.xlsx roster_columns.level=Band strategy=seniority seed=1"""


def main(arguments: list[str]) -> None:
    parser = export_parser("backtest", EXAMPLES)
    parser.add_argument(
        "--out", "-o", type=path, metavar="DIR", help="for table and chart (outputs/backtests/)"
    )
    flags = parser.read(arguments)
    if flags.out and flags.out.suffix.lower() in (".csv", ".png", ".svg"):
        parser.error("--out names a folder, which gets the table and the chart")
    files, keys = export_and_keys(flags)

    from petersim.api.backtesting import tested_with
    from petersim.estimates.days import date_of
    from petersim.store.table_files import write_pieces
    from petersim.views.backtest import backtest_figure, backtest_table, verdict
    from petersim.views.charts.figure import slug
    from petersim.views.gallery import file_names, save_figures

    terminal = Terminal()
    with terminal.busy("Simulating"):
        tested = tested_with(files, keys)
    for note in tested.fitted.notes:
        terminal.note(note)
    for warning in tested.fitted.warnings:
        terminal.warn(warning)
    terminal.show(backtest_table(tested))
    for sentence in ("", *verdict(tested), ""):
        terminal.note(sentence)

    assert tested.fitted.period is not None
    name = slug(f"{Path(tested.fitted.name).stem}-{date_of(tested.fitted.period.until)}")
    folder, figure = flags.out or flags.output_dir / "backtests" / name, backtest_figure(tested)
    write_pieces(folder / "backtest.csv", [tested.table])
    terminal.note(f"Table: {folder / 'backtest.csv'}")
    save_figures([figure], folder, ["png", "svg"])
    terminal.note(f"Chart: {folder / file_names([figure.title])[0]}.png")
