"""Questions about the whole instance, asking at the terminal, and the file that keeps the answers."""
