# kissing code, format version 1
# The inner product of rays i and j is rays[i] * form * rays[j].
maxCosine := Sqrt(5)/5;;
form := [
  [1, 0, 0],
  [0, 1, 0],
  [0, 0, 1]
];;
rays := [
  [0, 2, 1+Sqrt(5)],
  [1+Sqrt(5), 0, 2],
  [0, 2, -1-Sqrt(5)],
  [2, 1+Sqrt(5), 0],
  [-1-Sqrt(5), 0, 2],
  [1+Sqrt(5), 0, -2],
  [2, -1-Sqrt(5), 0],
  [-2, 1+Sqrt(5), 0],
  [-1-Sqrt(5), 0, -2],
  [0, -2, 1+Sqrt(5)],
  [-2, -1-Sqrt(5), 0],
  [0, -2, -1-Sqrt(5)]
];;
