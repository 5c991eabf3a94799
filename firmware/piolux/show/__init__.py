"""The sources that draw into frames: effects, scenes, playlists and feeds."""
