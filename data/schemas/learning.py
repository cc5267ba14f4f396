"""The tables of what is learned from the operator's record."""

from data.schemas.runs import DAY, RESERVOIR, RUN_ID
from data.schemas.table import Column, Table

GUIDE_CURVES = Table(
    "guide_curves",
    "For learned runs, where the operator is expected to end each day; an estimate",
    ("run_id", "reservoir", "day"),
    (
        RUN_ID,
        RESERVOIR,
        DAY,
        Column("volume_dam3", "float", "Expected volume at the end of the day", "dam³"),
        Column("error_dam3", "float", "The fit's mean absolute error at this lead", "dam³"),
    ),
)

GUIDE_FITS = Table(
    "guide_fits",
    "The regressions behind the guide curves, a row for each term; kept to save fitting again",
    ("fit_id", "reservoir", "lead_days", "feature"),
    (
        Column("fit_id", "text", "The record's last day, and a checksum of all that was fitted on"),
        Column("basin", "text", "Name of the basin"),
        Column("last_day", "date", "Last day of the record"),
        Column("days", "int", "Days learned from, for the reservoir that has fewest"),
        RESERVOIR,
        Column("lead_days", "int", "Days from the last reading to the volume that is predicted"),
        Column("error_hm3", "float", "Mean absolute error on the days learned from", "hm³"),
        Column("feature", "text", "The predictor"),
        Column("coefficient", "float", "Change in volume for one unit of the predictor", "hm³"),
        Column(
            "least", "float", "Its lowest value in the record, where it is clipped", "see `feature`"
        ),
        Column("most", "float", "Its highest", "see `feature`"),
    ),
)
