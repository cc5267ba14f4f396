"""Commands for users' own watersheds and the thesis's experiments."""

import typer

commands = typer.Typer()
