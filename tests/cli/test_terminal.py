"""Tables in a terminal of limited width."""

import re

import pytest
from rich.progress import Progress

from femrad.cli.terminal import _TimeLeftColumn, literal, new_table, print_tables

NAME = "EndPlate Mk5_2X Deployment Switch, 2X Separation Spring, a_tail_that_is_longer_than_any_line_of_it"


def printed(capsys, monkeypatch, columns, is_terminal):
    monkeypatch.setenv("COLUMNS", str(columns))
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("FORCE_COLOR", "1" * is_terminal)
    table = new_table("Part", "mean K", "radiation")
    table.add_row(literal(NAME), "294.76", "-32.96 mW")
    print_tables([table])
    return re.sub(r"\x1b\[[\d;]*m", "", capsys.readouterr().out)


@pytest.mark.parametrize(("columns", "width"), [(60, 60), (10, 43)])
def test_a_long_name_is_folded_and_no_figure_is(capsys, monkeypatch, columns, width):
    text = printed(capsys, monkeypatch, columns, is_terminal=True)
    assert max(map(len, text.splitlines())) == width
    assert NAME.replace(" ", "") in "".join(re.sub(r"294.76 +-32.96 mW", "", text).split())


def test_a_name_stays_on_one_line_in_a_pipe(capsys, monkeypatch):
    assert NAME in printed(capsys, monkeypatch, 60, is_terminal=False)


def test_a_bar_shows_the_time_left_once_it_knows_its_pace():
    now = [0.0]
    bars = Progress(get_time=lambda: now[0], disable=True)
    bar = bars.add_task("Stepping in time", total=None)
    assert _TimeLeftColumn().render(bars.tasks[0]).plain == ""
    for now[0], share in ((8.0, 0.125), (16.0, 0.25)):
        bars.update(bar, total=1, completed=share)
    assert _TimeLeftColumn().render(bars.tasks[0]).plain == "0:00:48 left"
