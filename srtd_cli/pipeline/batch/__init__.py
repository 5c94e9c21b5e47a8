"""Many inputs: planning their outputs, pairing them with masks, and running them side by side."""
