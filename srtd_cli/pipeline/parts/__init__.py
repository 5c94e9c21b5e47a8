"""One long clip in parts, which outlast a stopped run and can be filled on different machines."""
