"""The demand-response programs, each in a folder behind `interface`, and the list of them."""
