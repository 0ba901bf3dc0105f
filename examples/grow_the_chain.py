"""From 81 points to 20d405k3, 21d567k3 and 22d891k3. A twisted core refuses the same blocks."""

from kissing import HypothesisError, verify
from kissing.constructions import (
    duad_code,
    duad_layers,
    fiber_tensor_product,
    weighted_fiber_inputs,
)

core, layers = duad_code(20), duad_layers()
ends, opposite_layers = [[[1]], [[-1]]], layers[::3]
hexagon = weighted_fiber_inputs("22d891k3-sunflower").fibers

print(verify(core.subcode(slice(81))))
print(verify(core))
for vertices, blocks in (ends, opposite_layers), (hexagon, layers):
    code = fiber_tensor_product(vertices, blocks, other_cap=core, max_cosine="1/4", weights=(1, 5))
    print(verify(code))

try:
    fiber_tensor_product(ends, opposite_layers, None, duad_code(20, twists=[1]), "1/4", (1, 5))
except HypothesisError as error:
    print(error)
