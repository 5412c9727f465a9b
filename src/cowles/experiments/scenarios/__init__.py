"""The parts of a scenario as users give them: changes written as text, tables of paths, and series carried forward."""
