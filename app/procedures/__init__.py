"""What an operator asks for, built on the engine and shared by the commands, window and scripts."""
