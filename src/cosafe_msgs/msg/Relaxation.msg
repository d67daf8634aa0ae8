# A task that asks less, what that changes in plain words, and the probability that it gives.
string task
string change
float64 probability
