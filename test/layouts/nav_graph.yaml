building_name: two floors
levels:
  ground:
    vertices: [[0, 0, {name: Süd}], [4.5, 0, {name: "", lift: A}]]
    lanes:
      - [0, 1, {speed_limit: 0.5, door_name: front}]
      - [1, 0, {mutex: gate, corridor: 3}]
  upper:
    vertices: [[4.5, 0, {name: "", lift: A}], [4.5, 3, {name: 007, mutex: gate}]]
    lanes: [[0, 1, {is_bidirectional: false}]]
