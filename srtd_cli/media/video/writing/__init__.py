"""Writing a video with ffmpeg: choosing a codec, encoding, parts, and what travels with the picture."""
