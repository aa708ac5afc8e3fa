"""From what the user stated to the flat form that the kernels work on."""
