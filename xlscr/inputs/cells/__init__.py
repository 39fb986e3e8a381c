"""One cell becomes a number, a date, a word or a unit."""
