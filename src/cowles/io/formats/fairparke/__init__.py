"""The input language of the Fair–Parke program. docs/fair-parke.md says what is supported."""
