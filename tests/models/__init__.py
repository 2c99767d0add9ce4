"""Reference models that the product is judged against. They share no code with it.

`modules` draws modules and their datasheets, `field` wires them into strings and measures them
outdoors, and `captures` charges a capacitor with them. Every `seed` is an integer or a NumPy
generator. Units are V, A, W, Ω, s, W/m², cm² and °C, and generated current is positive.
"""
