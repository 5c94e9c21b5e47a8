"""Video through the ffmpeg that imageio-ffmpeg ships, as native planes with exact timestamps."""
