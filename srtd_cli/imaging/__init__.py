"""Image operations that several layers share. Arrays in, arrays out; it knows nothing of files or methods."""

MOST_CHANNELS = 4  # an array with more slices is a stack rather than a picture in colour
