"""Overlaid text: subtitles, captions, date stamps, clocks."""
