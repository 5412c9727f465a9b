"""Fair's tests of one equation, and Chow's. docs/equation-tests.md has the formulas."""
