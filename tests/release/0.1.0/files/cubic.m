(* kissing code, format version 1 *)
(* The inner product of rays i and j is rays[[i]] . form . rays[[j]]. *)
form = {
  {1, 0},
  {0, 3}
};
rays = {
  {1, Root[-1 - 1*#1^1 + 1*#1^3 &, 1]},
  {1000000000000000000000000000000, -1/3}
};
