NAME: tsp
COMMENT: qtsp {"labels": ["=Mill", "Old Yard", [1, "b"], 7], "route": {"first": 0, "last": 2, "path": true, "required": [[0, 1]], "forbidden": [[1, 2]]}, "metric": "euclidean"}
TYPE: TSP
DIMENSION: 4
EDGE_WEIGHT_TYPE: EUC_2D
NODE_COORD_SECTION
1 0 0.5
2 3 0
3 3.25 4
4 0 4
FIXED_EDGES_SECTION
3 4
-1
EOF
