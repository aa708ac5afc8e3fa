"""The kinds of constraint, one in each module. Matrices and restrictions are the model's own."""
