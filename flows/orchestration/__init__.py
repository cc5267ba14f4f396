"""What the flows need of Prefect: a server to report to, parameters, logs and artifacts."""
