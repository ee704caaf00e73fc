"""The coupled heat equations of Meisrimel and Birken (arXiv:2106.13147), as plugin subsolvers.

`problem` defines the case. `skfem`, `fenics`, `dolfinx` and `dune` each solve both of its halves,
with the same options and to the same numbers, on any number of ranks. `monolithic` solves it in one
piece, for reference.
"""
