"""The tables that hold what OMIE and SNIRH published."""

from data.schemas.table import Column, Table

_RAW_SHA256 = Column("raw_sha256", "text", "Checksum of the file in `raw/`", nullable=True)

PRICES = Table(
    "prices",
    "Day-ahead market prices, one row a period",
    ("start_utc",),
    (
        Column("market_day", "date", "OMIE's market day, from midnight in Madrid"),
        Column("start_utc", "time", "Start of the period"),
        Column("minutes", "int", "Length of the period", "min"),
        Column("price_pt_eur_mwh", "float", "Price in Portugal", "EUR/MWh"),
        Column("price_es_eur_mwh", "float", "Price in Spain", "EUR/MWh", nullable=True),
        Column("source", "text", "`omie`, or `synthetic` for the demo's invented prices"),
        _RAW_SHA256,
    ),
)

OBSERVATIONS = Table(
    "observations",
    "SNIRH readings as reported, with the verdict of the quality checks",
    ("station_code", "variable", "time_utc"),
    (
        Column("station_code", "text", "SNIRH station"),
        Column("variable", "text", "What was measured"),
        Column("day", "date", "The day that the reading belongs to"),
        Column("time_utc", "time", "The reading's stamp"),
        Column("value", "float", "As reported, also when doubtful", "see `unit`"),
        Column("unit", "text", "Unit of `value`"),
        Column("resolution", "float", "Step of a rounded volume", "see `unit`", nullable=True),
        Column("flag", "text", "SNIRH's own flag, without its brackets", nullable=True),
        Column("quality", "text", "`ok`, or the reason to doubt the reading"),
        Column("quality_on_arrival", "text", "The same, judged without later readings"),
        Column("source", "text", "`snirh`, `published_cases` or `synthetic`"),
        _RAW_SHA256,
    ),
)

RAW_FILES = Table(
    "raw_files",
    "Every answer of a service and every imported file; it tells what need not be fetched again",
    ("source", "origin", "subject", "first_day", "last_day", "sha256"),
    (
        Column("source", "text", "`omie`, `snirh` or `synthetic`"),
        Column("origin", "text", "How it came", values=("download", "import", "absent")),
        Column("subject", "text", "`prices`, or the code of a station"),
        Column("first_day", "date", "First day that the answer covers"),
        Column("last_day", "date", "Last day that the answer covers"),
        Column("as_of", "date", "The day on which the service gave the answer"),
        Column("sha256", "text", "Checksum and name of the file in `raw/`; empty if `absent`"),
        Column("size_bytes", "int", "Size of the file", "B", nullable=True),
        Column("location", "text", "The address, or the name of the imported file"),
    ),
)

SOURCE_TABLES = (PRICES, OBSERVATIONS, RAW_FILES)
