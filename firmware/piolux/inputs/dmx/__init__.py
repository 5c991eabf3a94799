"""DMX input: pulses become packets (`receiver`), which go to the outputs (`live` or `transcoder`)."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from piolux.engine.loop import Controller


def open_input(controller: "Controller", block: int) -> "Any":
    config = controller.config
    spec = config.dmx_in = config.dmx_in.spec  # This lets go of the validator.
    if spec.settings:
        from piolux.inputs.dmx.transcoder import Transcoder

        return Transcoder(controller, spec, block)
    from piolux.inputs.dmx.live import Live

    return Live(controller, spec, block)
