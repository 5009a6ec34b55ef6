"""The notes, warnings and verdicts that users read, worded from the results of the analysis."""
