"""The command that solves variations of a case."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from femrad.cli import terminal
from femrad.cli.options import AsJson, CasePath, Changes, Scheduler, on_scheduler, parsed_changes, working
from femrad.errors import ConvergenceError, FemradError, InputError

if TYPE_CHECKING:
    from femrad.case import CaseDefinition
    from femrad.results.sweep import Store, Variation

_MOST_ROWS = 50
"""The terminal shows this many variations, which is about a screenful. The file has them all."""
_DIGEST_LENGTH = 24
"""A stored summary is named by this much of its case's fingerprint, so a change orphans earlier sweeps."""


def sweep(
    case: CasePath,
    varied: Annotated[
        list[str] | None,
        typer.Option("--vary", metavar="KEY=A,B,C", help="Values to try. Several keys make a grid."),
    ] = None,
    file: Annotated[
        Path | None,
        typer.Option("--variations", metavar="FILE.csv", help="A row for each, under dotted keys."),
    ] = None,
    changes: Changes = None,
    outputs: Annotated[
        list[str] | None,
        typer.Option("--output", metavar="KEY", help="Print and chart this, such as probes.X."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where it goes, if not in CASE/sweep.")
    ] = None,
    no_pictures: Annotated[bool, typer.Option("--no-pictures", help="Draw no chart.")] = False,
    errors: Annotated[
        bool, typer.Option("--errors", help="Give each figure a 95 % band of its numerical error.")
    ] = False,
    scheduler: Scheduler = None,
    as_json: AsJson = False,
) -> None:
    """Solve variations of a case, into one table and a chart. What was solved before is not solved again."""
    from femrad.case.definition import case_file, load_varied
    from femrad.cli.variations import variations_from
    from femrad.results.files.lock import sole_writer
    from femrad.results.sweep import TABLE, Store, shown_headings

    variations = variations_from(varied or [], file)
    store = Store(out or case_file(case).parent / "sweep")
    if file and file.resolve() == (store.directory / TABLE).resolve():
        raise InputError(f"{file}: the sweep would write its table over this. Rename it.")
    with (
        working(afterwards="What was solved is kept, and the same command does the rest."),
        sole_writer(store.directory),
    ):
        common = parsed_changes(changes) | ({"accuracy.estimate": True} if errors else {})
        cases = load_varied(case, common, [each.changes for each in variations])
        try:
            count = _solve_missing(variations, cases, store, scheduler)
        finally:
            if solved := [each for each in variations if each.summary]:
                store.tabulate(variations)
        failures = [each.error for each in variations if each.error]
        _explain_first_refusal(variations, cases)
        if not solved and len(set(map(str, failures))) == 1:
            raise failures[0]
        _tell(variations)
        if solved:
            headings = shown_headings(variations, outputs or [])
            if not no_pictures and (cause := store.draw(variations, headings)):
                terminal.say(f"The chart was not drawn: {cause}", "Warning")
            (_print_json if as_json else _print_table)(variations, headings)
            earlier = f", {len(solved) - count} of them earlier" * (count < len(solved))
            terminal.say(
                f"Solved {len(solved)} of {len(variations)}{earlier}. The table is {store.directory / TABLE}"
            )
    if failures:
        kinds = (InputError, ConvergenceError, FemradError)
        kind = next(kind for kind in kinds if any(isinstance(failure, kind) for failure in failures))
        raise kind(f"{len(failures)} of {len(variations)} variations failed, as said above.")


def _solve_missing(
    variations: "list[Variation]",
    cases: "list[CaseDefinition | InputError]",
    store: "Store",
    scheduler: str | None,
) -> int:
    """Solve the variations that are not stored yet, and store each as it ends. Return how many are new."""
    from femrad.results.transient.checkpoint import fingerprint
    from femrad.sweep import solve_each

    missing: dict[str, tuple[CaseDefinition, list[Variation]]] = {}
    for each, case in zip(variations, cases, strict=True):
        if isinstance(case, InputError):
            each.error = case
            continue
        each.digest = fingerprint(case)[:_DIGEST_LENGTH]
        if (summary := store.read(each.digest)) is None:
            missing.setdefault(each.digest, (case, []))[1].append(each)
        else:
            each.summary = summary | {"title": case.settings.title}
    digests = list(missing)
    with on_scheduler(scheduler):
        for at, outcome in solve_each([case for case, _ in missing.values()]):
            if isinstance(outcome, dict):
                store.write(digests[at], outcome)
            for each in missing[digests[at]][1]:
                each.summary, each.error = (outcome, None) if isinstance(outcome, dict) else (None, outcome)
    return sum(each.summary is not None for _, alike in missing.values() for each in alike)


def _explain_first_refusal(variations: "list[Variation]", cases: "list[CaseDefinition | InputError]") -> None:
    """Print what `check` would warn of. That may take a survey, and most refusals share one cause."""
    from femrad.model.checks.before_solve import warnings_about_refusal

    for each, case in zip(variations, cases, strict=True):
        if isinstance(each.error, InputError) and not isinstance(case, InputError):
            for warning in warnings_about_refusal(case, each.error):
                terminal.say(f"With {each.label}: {warning}", "Warning")
            return


def _tell(variations: "list[Variation]") -> None:
    """Print the warnings and errors. Warnings that differ only in their figures are given once."""
    told: dict[str, tuple[str, list[str]]] = {}
    for each in variations:
        for warning in each.summary["warnings"] if each.summary else ():
            words = " ".join(word for word in warning.split() if not word[0].isdigit())
            told.setdefault(words, (warning, []))[1].append(each.label)
    for warning, (first, *others) in told.values():
        terminal.say(f"With {first}{f' (and {len(others)} more)' * bool(others)}: {warning}", "Warning")
    for each in (each for each in variations if each.error):
        terminal.say(f"With {each.label}: {each.error}", "Error")


def _print_json(variations: "list[Variation]", _: list[str]) -> None:
    entries = [
        {
            "name": each.name,
            "set": each.given,
            "summary": each.summary,
            "error": each.error and str(each.error),
        }
        for each in variations
    ]
    typer.echo(json.dumps({"format": 1, "variations": entries}, indent=2))


def _print_table(variations: "list[Variation]", headings: list[str]) -> None:
    from femrad._wording import Uncertain, significant
    from femrad.cli.tables import fitted
    from femrad.results.sweep import varied_keys
    from femrad.results.tables.text import TextTable

    keys = varied_keys(variations)
    named = any(each.name for each in variations)
    plain = TextTable([*["name"] * named, *(text.replace(".", ".\n") for text in (*keys, *headings))])
    for each in variations[:_MOST_ROWS]:
        figures = each.figures()
        figures |= {
            own: Uncertain(figures[own], errors["numerical"]) for own, errors in each.errors().items()
        }
        values = [
            significant(figures[own], 6) if own in figures else "failed" if each.error else ""
            for own in headings
        ]
        plain.rows.append([*[each.name] * named, *(each.given.get(key, "") for key in keys), *values])
    has_errors = any("errors" in (each.summary or ()) for each in variations)
    tables = []
    for piece in fitted(plain, named + len(keys)) if has_errors else [plain]:
        tables.append(table := terminal.new_table(*piece.headings))
        for row in piece.rows:
            table.add_row(*map(terminal.literal, row))
    if len(variations) > _MOST_ROWS:
        tables[-1].caption = f"The file has {len(variations) - _MOST_ROWS} more rows."
    terminal.print_tables(tables)
