# Two levels with a lift. The upper drawing has half the scale, is turned a quarter, and shifted.
name: two floors
levels:
  ground:
    elevation: 0
    fiducials: [[0, 0, corner], [100, 0, pillar]]
    measurements: [[0, 1, {distance: [3, 10]}]]
    vertices:
      - [0, 0, 0, ""]
      - [100, 0, 0, ""]
      - [20, 30, 0, Süd, {is_charger: [4, true]}]
      - [60, 30, 0, "", {mutex: [1, gate]}]
      - [60, 60, 0, ""]
    lanes:
      - [2, 3, {bidirectional: [4, true], graph_idx: [2, 0], speed_limit: [3, 0.5], mutex: [1, gate]}]
      - [3, 4, {bidirectional: [4, true], graph_idx: [2, 0]}]
      - [2, 4, {bidirectional: [4, false], graph_idx: [2, 3]}]
  upper:
    elevation: 4
    fiducials: [[200, 10, corner], [200, 60, pillar]]
    vertices:
      - [170, 40, 0, ""]
      - [170, 20, 0, NO]
    lanes:
      - [0, 1, {bidirectional: [4, false], graph_idx: [2, 0]}]
lifts:
  A: {x: 60, y: 60, yaw: 0, width: 2, depth: 2, level_doors: {ground: [d], upper: [d]}}
