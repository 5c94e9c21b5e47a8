"""What makes every fitted number. It is not in the wheel."""
