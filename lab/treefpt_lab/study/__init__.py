"""Many cells or animals.

`study` fits each `group`. `compare` sets conditions against each other with the tests of `differences`, and
`joint` fits what the groups share. `summary` prints it all.
"""
