"""What the chip models saw, as text and as pictures."""
