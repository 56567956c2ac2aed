map:
  dimensions: [2, 2]
  obstacles:
    - [1, 1]
agents:
  - {name: Süd, start: [1, 0], goal: [0, 1]}
