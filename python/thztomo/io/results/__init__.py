"""What thztomo writes beside scans and drawings: images, beams and tables. Each carries a format version."""
