"""Every file in or out.

A file is read in three steps. `source` takes its bytes, `formats` finds its cells as a `Sheet`,
and `interpretation` makes those a trigger table. `inputs` runs the steps for the analysis.
"""
