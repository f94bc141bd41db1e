"""Whether a rig is fit to measure: from air `pulses`, from `scans`, and from a `known_part` in them."""
