"""The appendix, whose figures are gross and take the periods as independent."""
