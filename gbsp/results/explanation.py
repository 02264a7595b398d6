"""How a run went, and why."""

import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from gbsp.results.trace import Trace
from gbsp.wording import counted, duration
from specializers.interface import Finding, Report, Span, SpecializeError

_WIDTH = 96


@dataclass
class Explanation:
    name: str
    engine: str
    threads: int
    seconds: float
    converged: bool
    trace: Trace
    report: Report
    refusal: SpecializeError | None
    unit: str = "superstep"
    """What a record of the trace stands for."""

    def __str__(self) -> str:
        sections = [[self.headline()], *self._sections()]
        return "\n\n".join("\n".join(lines) for lines in sections if lines)

    def headline(self) -> str:
        steps = counted(len(self.trace), self.unit)
        how = f"compiled, on {counted(self.threads, 'thread')}"
        how = how if self.engine == "compiled" else "in the interpreter"
        line = f"{self.name} ran {how}: {steps} in {duration(self.seconds)}"
        if self.report.compile_seconds >= self.seconds / 10:
            line += f" ({duration(self.report.compile_seconds)} to compile or load code)"
        return line + ("." if self.converged else ". It was stopped by max_steps.")

    def _repr_html_(self) -> str:
        from gbsp.results.views import explanation_html

        return explanation_html(self)

    def _sections(self) -> Iterator[list[str]]:
        if self.refusal:
            reason = _wrapped(self.refusal.reason, "  ")
            yield ["It could not be compiled:", *reason, *_quoted(self.refusal.span)]
        elif self.engine != "compiled":
            yield ['Nothing was analysed or compiled, since engine="interpreter" was asked for.']
        report = self.report
        if report.redone:
            yield ["Work may have been redone:", *_finding(report.redone)]
        for holds, title in ((True, "Proved:"), (False, "Not proved, so not made use of:")):
            if findings := [each for each in report.findings if each.holds == holds]:
                yield [title, *(line for each in findings for line in _finding(each))]
        if report.choices:
            yield ["Chosen:", *(line for each in report.choices for line in _wrapped(each, "  - "))]
        if report.schedule:
            yield ["To repeat these choices:", f'  schedule="{report.schedule}"']
        if report.sources:
            yield ["Generated code:", *(f"  {path}" for path in dict.fromkeys(report.sources))]


class ExplanationText(str):
    """What `explain()` returns: text, which a prompt shows unquoted and a notebook as HTML."""

    _explanation: Explanation

    def __new__(cls, explanation: Explanation) -> "ExplanationText":
        text = super().__new__(cls, str(explanation))
        text._explanation = explanation
        return text

    def __repr__(self) -> str:
        return str(self)

    def __reduce__(self) -> tuple[Any, ...]:
        return ExplanationText, (self._explanation,)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._explanation, name)

    @property
    def schedule(self) -> str:
        """Text for `schedule=` that repeats this run's choices."""
        return self._explanation.report.schedule or "auto"


def _finding(finding: Finding) -> list[str]:
    lines = _wrapped(f"{finding.name[:1].upper()}{finding.name[1:]}: {finding.reason}.", "  - ")
    if not finding.holds:
        lines += _quoted(finding.span) + _wrapped(finding.advice, "    ")
    return lines


def _quoted(span: Span | None) -> list[str]:
    return textwrap.indent(span.render(), "  ").splitlines() if span else []


def _wrapped(text: str, lead: str) -> list[str]:
    indent = " " * len(lead)
    return textwrap.wrap(
        text, _WIDTH, initial_indent=lead, subsequent_indent=indent, break_on_hyphens=False
    )
