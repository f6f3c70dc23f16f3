"""GeoJSON, GPX and KML: the same points and lines in three syntaxes."""
