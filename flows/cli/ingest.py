"""Commands that bring data in."""

import typer

commands = typer.Typer()
