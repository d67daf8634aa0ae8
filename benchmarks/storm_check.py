"""Storm's side of the comparison: builds a PRISM model and prints the value of a property."""

import json
import sys

import stormpy

if __name__ == "__main__":
    program = stormpy.parse_prism_program(sys.argv[1])
    properties = stormpy.parse_properties(sys.argv[2], program)
    model = stormpy.build_model(program, properties)
    value = stormpy.model_checking(model, properties[0], only_initial_states=True)[
        model.initial_states[0]
    ].value
    print(json.dumps({"probability": float(value), "states": model.nr_states}))
