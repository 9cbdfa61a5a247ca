"""``calsheet audit``."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from calsheet.cli.options import AsJson, Force, Jobs, LanguageOption, Set, overrides
from calsheet.cli.terminal import SAID_NO, Terminal, terminal_for
from calsheet.language import Text

if TYPE_CHECKING:
    from calsheet.auditing.audit import Audit
    from calsheet.commands.batch import Outcome


def audit(
    books: Annotated[list[Path], typer.Argument(help="Workbooks, or folders of them.")],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="A folder for the report and the marked-up copy.")
    ] = None,
    formats: Annotated[
        str, typer.Option("--format", help="What to write there: any of pdf, html, json, xlsx, with commas.")
    ] = "pdf,html,json,xlsx",
    as_json: AsJson = False,
    settings: Set = None,
    language: LanguageOption = None,
    jobs: Jobs = None,
    force: Force = False,
) -> None:
    """Check a workbook's formulas, and the standards' tables in it."""
    with terminal_for(language) as terminal:
        from calsheet.commands.audit import audit_all, books_to_audit

        found = books_to_audit(books)
        with terminal.progress(Text("Auditing"), len(found)) as advance:
            outcomes = audit_all(
                found,
                output,
                formats=formats,
                jobs=jobs,
                progress=advance,
                settings=overrides(settings),
                language=terminal.language.code,
                force=force,
            )
        is_batch = len(books) > 1 or found != books
        for outcome in outcomes:
            if outcome.error:
                terminal.error(outcome.error)
            elif outcome.value and not outcome.value.passed:
                terminal.end_with(SAID_NO)
        if as_json:
            _print_json(terminal, outcomes, is_batch=is_batch)
        elif len(outcomes) > 1:
            _tell_all(terminal, outcomes)
        elif outcomes and outcomes[0].value:
            _tell(terminal, outcomes[0].value)


def _print_json(terminal: Terminal, outcomes: list[Outcome[Audit]], *, is_batch: bool) -> None:
    from calsheet.auditing.audit import FORMAT, audit_json

    def document(outcome: Outcome[Audit]) -> dict[str, Any]:
        if outcome.value:
            return {"path": str(outcome.book), **audit_json(outcome.value, terminal.language)}
        return {
            "path": str(outcome.book),
            "error": outcome.error and outcome.error.message(terminal.language),
        }

    if is_batch:
        terminal.json({"format": FORMAT, "audits": list(map(document, outcomes))})
    elif found := outcomes[0].value:
        terminal.json(audit_json(found, terminal.language))


def _tell(terminal: Terminal, found: Audit) -> None:
    from calsheet.auditing.report import parts, verdict

    terminal.say(Text("Audit of {name}", name=found.name), "bold")
    terminal.parts(parts(found))
    terminal.say("")
    terminal.blocks([verdict(found)])
    for path in found.paths:
        terminal.say(Text("Wrote {path}", path=str(path)))


def _tell_all(terminal: Terminal, outcomes: list[Outcome[Audit]]) -> None:
    """The roots of each file's errors, then a line for every file."""
    for found in (outcome.value for outcome in outcomes if outcome.value):
        for finding in found.errors[:_MOST_OF_A_FILE]:
            terminal.say(finding.place.says(finding.text))
    terminal.summary([(outcome.book, _state(outcome.value)) for outcome in outcomes])


_MOST_OF_A_FILE = 5


def _state(found: Audit | None) -> Text:
    if found is None:
        return Text("not audited")
    if not found.checked:
        return Text("nothing checked")
    return Text(
        "{state}; errors: {errors}, warnings: {warnings}, checked: {checked}, unverified: {unverified}",
        state=Text("no error found") if found.passed else Text("HAS ERRORS"),
        errors=len(found.errors),
        warnings=len(found.warnings),
        checked=found.checked,
        unverified=found.unverified,
    )
