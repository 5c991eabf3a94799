"""The chips: their table, gain, framings, and what is the SM17500P's own. Host and board share it."""
