"""Commands that make plans."""

import typer

commands = typer.Typer()
