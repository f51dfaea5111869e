"""The bundled limit states and their example projects."""
