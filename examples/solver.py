"""Stands in for a simulator: python solver.py THICKNESS RIBS MATERIAL prints JSON."""

import json
import sys

thickness, ribs, material = float(sys.argv[1]), int(sys.argv[2]), sys.argv[3]
if ribs == 6 and thickness < 4:
    sys.exit("the mesh is too coarse")
density, modulus = {"steel": (7.8, 210), "alu": (2.7, 70), "titanium": (4.5, 115)}[material]
mass = density * thickness * (1 + ribs / 8)
stiffness = modulus * thickness**1.5 * ribs**0.5 / 100
print(json.dumps({"mass": mass, "stiffness": stiffness, "stress": 1500 / (thickness + ribs)}))
