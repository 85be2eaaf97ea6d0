"""What the size of an event rests on, and how past cases ranged. The figures are those of the defaults' fits."""

OPENINGS = (
    "Its size rests on the opening of 16 western countries to the EU's ten eastern entrants of 2004 and 2007, and "
    "follows the gap in incomes. From 2000 to 2020, an entrant's people in those countries changed by between −0.5% "
    "(Slovenia) and +12.8% (Romania) of its population."
)
MOST_GROWTH = 0.128
BEYOND_THE_RANGE = "These moves alone pass that range, so the figure is an extrapolation."
MOST_INTAKE = 0.06
BEYOND_ANY_INTAKE = (
    "adds moves to {destination} that are {share:.1%} of its people. In the openings that its size rests on, "
    f"no country gained more than {MOST_INTAKE:.1%} (Ireland). The method knows no limit to what a country takes in, "
    "so do not rely on this figure. A `quota_per_year` sets one."
)
BEYOND_HISTORY = (
    "The pull on {origins} is greater than on any of those entrants, and was cut to the greatest. "
    "History says little of so wide a gap."
)
DESTINATIONS = (
    "Their destinations rest on 47 surges of refugees since 1990, in which from none to all went to a neighbour, and "
    "83% on average. Which neighbour is hard to know: in those surges this method put 53% in the wrong country. "
    "It does not know which borders are shut, so leave those out with `destinations`."
)
RETURNS = (
    "Unless another policy changes their return, {still_abroad:.0%} of those abroad stay for each five years more. "
    "In past surges, 49% on average were still abroad five years after the peak, in some nobody and in some all."
)
FLEEING_INSTEAD = "They then stay abroad as other migrants do. For a war or a disaster, use `fleeing`."
