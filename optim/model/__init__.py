"""The one model of the response to an arrest, and the judge that scores every plan in it."""
