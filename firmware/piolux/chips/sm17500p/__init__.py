"""The SM17500P's stored settings, the commands that write them, and the output that it drives."""
