"""What the pages share, and the threads that work for them. Nothing here is drawn."""
