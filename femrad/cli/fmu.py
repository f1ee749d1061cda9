"""The command that writes a case as a co-simulation unit."""

from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from femrad.cli import terminal
from femrad.cli.options import CasePath, Changes, load_case, working

_LISTS = ("--input", "--output")
_WITH_ONE_VALUE = ("--out", "--set")


class KeyListCommand(TyperCommand):
    """After the case, --input and --output take any number of keys."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        spelt_out: list[str] = []
        option, has_case = "", False
        for before, word in zip(["", *args], args, strict=False):
            if word.startswith("-"):
                option = word.partition("=")[0]
            elif before not in (*_LISTS, *_WITH_ONE_VALUE):
                if has_case and option in _LISTS:
                    spelt_out.append(option)
                has_case = True
            spelt_out.append(word)
        return super().parse_args(ctx, spelt_out)


def fmu(
    case: CasePath,
    outputs: Annotated[
        list[str],
        typer.Option("--output", metavar="KEY...", help="Figures that the host reads, as probes.sample."),
    ],
    out: Annotated[Path, typer.Option(metavar="FILE.fmu", help="Where the unit goes.")],
    inputs: Annotated[
        list[str] | None,
        typer.Option("--input", metavar="KEY...", help="Keys that the host sets, as bodies.heater.power."),
    ] = None,
    changes: Changes = None,
) -> None:
    """Write a case as an FMI 3 co-simulation unit, for a system simulator to step in time."""
    from femrad.embedding.fmu.build import check_can_build, prepared, write_unit

    check_can_build(out)
    with working():
        contents = prepared(load_case(case, changes), inputs or [], outputs, out.stem)
        write_unit(contents, out)
    table = terminal.new_table("Variable", "Kind", "Unit", "Start")
    for variable in (*contents.inputs, *contents.outputs):
        start = "" if variable.start is None else f"{variable.start:g}"
        table.add_row(
            *map(terminal.literal, (variable.name, variable.causality, variable.unit or "-", start))
        )
    terminal.print_tables([table])
    terminal.say(f"Wrote {out}")
