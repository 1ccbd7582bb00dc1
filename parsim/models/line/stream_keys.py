"""The numbers that name a line's random streams, in `philox.stream_key`.

All the engines share them, so each stream and each purpose needs a number of its own. Changing
one changes results.
"""

PATH_STREAM, PILOT_STREAM, COUPLING_STREAM, CAPACITY_STREAM = range(4)
"""Which run draws. Replications are on the path's stream."""
SLOT_DRAWS, LEFTOVER_DRAWS, COUNT_DRAWS, GAP_DRAWS = range(4)
"""The purposes of the potential-event engine's draws."""
STATION_DRAWS, ARRIVAL_DRAWS = 4, 7
"""The recursion's purposes. A station has three: service, uptime and repair."""
PHASE_DRAWS = 8
"""The purpose of the draws that stagger replications."""
CHANGE_DRAWS = 9
"""The purpose of a station's first kind of tool change. Its others take the numbers that follow."""
