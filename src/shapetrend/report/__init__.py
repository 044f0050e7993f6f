"""The pages: HTML blocks, the sections of a study's report, and the comparison with the paper."""
