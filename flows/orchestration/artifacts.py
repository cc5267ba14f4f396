"""Leaves a job's summary in Prefect. Import this module inside `prefect_api`."""

from prefect.artifacts import create_markdown_artifact

from flows.summary import Summary, UnfinishedError


def published(summary: Summary, key: str) -> Summary:
    """Make it an artifact of the flow run; then fail that run if a plan is missing."""
    create_markdown_artifact(summary.as_markdown(), key=key, description=summary.title)
    if summary.failures:
        raise UnfinishedError(summary)
    return summary
