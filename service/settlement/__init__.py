"""From stored inputs, through the kernels, to statements and their working."""
