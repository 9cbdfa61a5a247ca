"""What is known of the input quantities (5.3)."""
