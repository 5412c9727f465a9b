"""Tables, figures, claims and the pages made of them."""
