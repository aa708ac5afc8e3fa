"""The model, and its compiled form: domains as bit sets and relations as bit matrices."""
