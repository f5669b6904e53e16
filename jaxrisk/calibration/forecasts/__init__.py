"""Laws of future claims with the error of estimation counted, and the two solvers on the host that serve them."""
