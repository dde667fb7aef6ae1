"""The bundled studies, and the script that builds them."""

EXAMPLES = ("coquimbo", "breda")
