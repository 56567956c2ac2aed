format: 1
footprint: 0.8
delay: 0.3
seed: 1
agvs:
  - id: agv1
    start: A
    max_speed: 2
    turn_rate: 3
    goals: [{node: press, dwell: 2, id: job}, {node: A, at: 30, replace: true}]
  - {id: agv2, start: "007", at: 1, acceleration: 0.5}
events:
  - {at: 2, stall: agv1, for: 3}
  - {at: 3, close: [B, A]}
  - {at: 4, place: agv2, node: "007"}
