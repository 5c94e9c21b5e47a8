"""`texture`: wide holes get patches from elsewhere in the picture. `method` is the way in."""
