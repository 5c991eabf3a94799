"""FSEQ files in, the board's sequence files out."""
