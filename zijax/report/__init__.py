"""Tables, figures and the HTML page, from a result's data frames."""
