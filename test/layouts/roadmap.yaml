roadmap:
  undirected: True
  allow_wait_actions: True
  vertices: {Süd: [0, 0], on: [4.5, 0]}
  edges:
    - [Süd, on]
agents:
  - {name: a, start: Süd, goal: on}
