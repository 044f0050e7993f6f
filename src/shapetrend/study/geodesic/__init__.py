"""The paper's model on labelled data: a geodesic for each subject, and statistics of those."""
