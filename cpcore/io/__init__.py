"""Every file in or out: trigger formats, saved calibrations and the public lists."""
