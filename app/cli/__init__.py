"""The `warburg` command. Its modules import what they need late, so that --help is quick."""

from app.cli.entry import main
