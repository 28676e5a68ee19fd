"""From careers to figures. Nothing here knows of files, columns or keys."""
