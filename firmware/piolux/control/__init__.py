"""The ways to run the show: console, commands, button, web page and schedule."""
