"""Where AEDs should go. `plan.plan_sites` is the way in."""
