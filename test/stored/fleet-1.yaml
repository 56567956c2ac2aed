format: 1
agvs:
  - {id: agv1, start: A, goal: press, max_speed: 1.5}
  - {id: agv2, start: C}
