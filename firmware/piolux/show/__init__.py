"""What is drawn where: still pixels, effects on zones, feeds, cross-fades, presets and playlists."""
