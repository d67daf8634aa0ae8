# A place in one sender's stream of Readings.
string source
uint64 sequence
