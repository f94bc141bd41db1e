"""Speed and accuracy, beside the peers. Run the modules from the top of a checkout."""
