"""The parts of a page. Each turns results into text, figures and tables."""
