"""How small is nothing. Each is a share of the quantity that it is compared with, except TINY."""

TINY = 1e-300  # keeps a quotient finite where its divisor is zero, and changes no other
ROUNDING = 1e-12  # what a few thousand operations in double precision can leave
NEGLIGIBLE = 1e-9  # above the error of any solved pose, and far below what a drawing or a plot can show
HALF_DIGITS = 1e-7  # what rounding leaves under a square root, as at an extreme or beside a singular pose
FIVE_DIGITS = 1e-4  # what is lost in a number that a person wrote: 6.2832 rad is a turn
