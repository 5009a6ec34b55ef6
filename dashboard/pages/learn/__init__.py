"""For a class and for a stand: a guided lesson, ready-made set-ups and a game."""
