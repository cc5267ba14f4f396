"""What an unattended job says of itself, in the terminal and in Prefect alike."""

from collections.abc import Callable
from dataclasses import dataclass, field

from flows.errors import WorkError


@dataclass
class Summary:
    """`warnings` need no action; any of the `failures` means exit 1."""

    title: str
    lines: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)

    def as_markdown(self) -> str:
        sections = {"Done": self.lines, "Warnings": self.warnings, "Failures": self.failures}
        blocks = [
            f"## {heading}\n\n" + "\n".join(f"- {item}" for item in items)
            for heading, items in sections.items()
            if items
        ]
        return "\n\n".join([f"# {self.title}", *blocks])


class UnfinishedError(WorkError):
    """Some plan is missing. `summary` says what was done all the same."""

    def __init__(self, summary: Summary) -> None:
        super().__init__(summary)
        self.summary = summary

    def __str__(self) -> str:
        return "\n".join(self.summary.failures)


def summary_of(flow: Callable[[], Summary]) -> Summary:
    """The flow's summary, whether it has failures or not."""
    try:
        return flow()
    except UnfinishedError as error:
        return error.summary


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
