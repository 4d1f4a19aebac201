"""What every one-dimensional ground shares: its methods, and how it reads a load."""
