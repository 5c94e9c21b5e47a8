"""How far to trust a fill: for each filled entry, a bound that its error stays under nine times in ten."""
