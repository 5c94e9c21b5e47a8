"""Tables, plots and the HTML page, from plain result rows. Users' text stays text in all of them."""
