"""Commands that only read the store."""

import typer

commands = typer.Typer()
