"""The web server: who may enter, whose work is whose, and the routes that feed the map."""
