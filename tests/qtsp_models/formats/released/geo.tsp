NAME: tsp
COMMENT: qtsp {"labels": ["Mill", "Old Yard", "C\u00f4te", "-Dock"]}
TYPE: TSP
DIMENSION: 4
EDGE_WEIGHT_TYPE: GEO
NODE_COORD_SECTION
1 0 0.5
2 3 0
3 3.25 4
4 0 4
EOF
