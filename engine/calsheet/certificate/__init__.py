"""What a certificate says, and how its numbers are rounded."""
