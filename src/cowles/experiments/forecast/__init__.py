"""Solutions of an estimated model, their residuals and accuracy, and fan charts."""
