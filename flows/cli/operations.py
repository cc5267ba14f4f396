"""Commands for schedulers and backfills."""

import typer

commands = typer.Typer()
