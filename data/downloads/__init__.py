"""Streets, AEDs and postal areas by place name. The only code that uses the internet."""
