"""`python -m app` is the `warburg` command."""

from app.cli import main

main()
