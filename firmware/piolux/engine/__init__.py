"""The frame loop: from each output's pixels, through colour and the power limit, to the wire."""
