"""Live pixel streams over USB, on the console's serial port and on a second one."""
