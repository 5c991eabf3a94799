"""The drivers as a library, without the controller."""
