"""Files that are held in memory whole: pictures, stacks, animations and arrays. One module a format."""
