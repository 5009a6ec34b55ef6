"""For teaching and outreach: a guided lesson, ready-made set-ups and a game."""
