"""The reproductions: one package a study, with its data, experiments, claims and page."""
