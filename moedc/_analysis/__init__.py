"""What the rows of a run or a table say: a model of the results, and the reasons for a design."""
