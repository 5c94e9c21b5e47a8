"""One input from start to finish, batches of them, and comparisons. Nothing here prints."""
