"""What flows between the stages. These types know nothing of files or of how they are computed."""
