"""From a study and a scenario to what the model needs: supply, incidents and travel."""
