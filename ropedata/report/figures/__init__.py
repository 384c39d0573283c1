"""The figures. `chart` describes one, for SVG and matplotlib alike. Each other module is a kind."""
