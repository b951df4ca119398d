"""Setting text in any script: fonts, direction, line breaks and drawing."""
