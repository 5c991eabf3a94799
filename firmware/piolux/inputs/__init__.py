"""Pixel data from elsewhere. Each input is given a feed to write to, and a way to report a fault."""
