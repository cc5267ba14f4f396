"""Size limits, each well above the largest real input (decades of hourly rain: 10 MB)."""

MEGABYTE = 1_000_000
MAX_FILE_BYTES = 32 * MEGABYTE
MAX_REPLY_BYTES = 32 * MEGABYTE
MAX_UNPACKED_BYTES = 32 * MEGABYTE
MAX_ZIP_MEMBERS = 5_000
