# What the executor knows at one tick of a scout mission.
string task
string strategy
uint32 step
# True at the first tick of a turn; at every tick when all robots move at once.
bool new_turn
# Every cell that the rover has been in during this mission, start first.
Cell[] path
Cell[] copters
# The answer must allow for these readings.
ReadingMark[] awaited
