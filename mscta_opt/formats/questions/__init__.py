"""What the tables leave open: the answers to offer, asking at the terminal, and the file that keeps the answers."""
