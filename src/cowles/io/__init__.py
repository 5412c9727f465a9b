"""Everything that touches files: data tables, model files, decks and results."""
