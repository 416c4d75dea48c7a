"""What the buttons, menus and keys do."""
