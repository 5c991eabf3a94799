"""The USB serial port: console lines, replies, and live pixel streams."""
