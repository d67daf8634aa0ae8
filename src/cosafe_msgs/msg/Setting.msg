# A name with its value: a feature, a guard, or an argument of a skill.
string name
string value
