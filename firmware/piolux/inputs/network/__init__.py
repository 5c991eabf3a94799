"""The link to a network, and frames that come over it by sACN, Art-Net or DDP."""
