"""Cuts and catalogues, and the studies behind them: rules, combinations, scores and drift."""
