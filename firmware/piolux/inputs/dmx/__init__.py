"""DMX input: pulses become packets (`receiver`), which go to the outputs (`live` or `transcoder`)."""
