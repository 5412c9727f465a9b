"""Tables, figures and pages, for any model."""
