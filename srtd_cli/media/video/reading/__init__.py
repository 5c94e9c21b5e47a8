"""Reading a video with PyAV: probing, packets, decoding, clocks and damage."""
