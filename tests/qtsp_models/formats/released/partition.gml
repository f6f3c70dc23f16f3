4 4 # qtsp {"format": "gset", "labels": ["=Mill", "Old Yard", [1, "b"], 7], "lower": 1, "upper": 1}
1 2 5
1 3 -7
2 3 2
3 4 1
