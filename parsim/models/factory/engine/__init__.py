"""The discrete-event engine of a factory: the structs of `layout`, and the kernels over them."""
