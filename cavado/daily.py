"""The end of the daily job, however it was started: its files, its report and its summary."""

from cavado.terminal.operations import show_summary
from data.store import Store
from flows.summary import Summary


def publish_daily(store: Store, summary: Summary, *, report: bool, as_json: bool = False) -> None:
    if report and any(run["event"] != "failed" for run in summary.runs):
        from cavado.report.build import write_report

        summary.files.append(write_report(store).resolve())
    show_summary(summary, as_json=as_json)
