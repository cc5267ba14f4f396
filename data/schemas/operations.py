"""The table that the daily job keeps about itself."""

from data.schemas.runs import RUN_ID
from data.schemas.table import Column, Table

DAILY_LOG = Table(
    "daily_log",
    "What each call of the daily job did about each plan; rows are only ever added",
    ("logged_utc", "run_id", "event"),
    (
        Column("logged_utc", "time", "When it happened, by the clock"),
        Column("today", "date", "The day that the job took for today; earlier in a replay"),
        Column("options_digest", "text", "Checksum of the options: the end of the run id"),
        RUN_ID,
        Column("start_day", "date", "First market day of the plan"),
        Column(
            "event",
            "text",
            "`made_up`: planned after its day had begun. `replanned`: it replaced an issued plan",
            values=("started", "planned", "made_up", "replanned", "kept", "failed"),
        ),
        Column("message", "text", "Why it failed, or a remark", nullable=True),
    ),
)
