"""What the flows need of Prefect: an API to report to, and artifacts."""
