"""The Federal Reserve's FRB/US model, as the model.xml of its Python package."""
