"""What an animal decides."""
