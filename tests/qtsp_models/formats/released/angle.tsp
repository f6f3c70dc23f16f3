NAME: angle-distance
COMMENT: qtsp {"problem": "angle-distance", "angle_weight": 3.0, "distance_weight": 100.0}
TYPE: TSP
DIMENSION: 4
EDGE_WEIGHT_TYPE: EUC_2D
NODE_COORD_SECTION
1 0 0.5
2 3 0
3 3.25 4
4 0 4
EOF
