"""How often each kind of interval covers a known truth."""
