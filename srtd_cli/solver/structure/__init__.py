"""`structure`: a network sketches what a wide hole hides, and patches give it detail. `synthesis` is the way in."""
