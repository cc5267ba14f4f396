"""Users' own watersheds: instance files, their runs, and exports of any run."""
