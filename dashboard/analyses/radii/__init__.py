"""How far out to alert. `alert_radii.alert_radii` is the way in."""
