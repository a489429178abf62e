"""Many cells or animals.

`study` fits each `group`. `compare` sets the `units` of conditions against each other with the tests of
`differences`. `sharing` finds what the groups have in common, from their `joint` likelihood, which is made of
each one's `surface`. `summary` prints it all.
"""
