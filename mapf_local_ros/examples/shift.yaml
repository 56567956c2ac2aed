# A scenario for warehouse.yaml: four AGVs carry loads to the docks. One stalls, and an aisle closes.
format: 1
footprint: 1.0
delay: 0.3
agvs:
  - id: agv1
    start: charger1
    acceleration: 0.5
    turn_rate: 1.0
    goals: [{node: rack1, dwell: 8}, {node: dock1, dwell: 5}, {node: charger1}]
  - id: agv2
    start: charger2
    goals: [{node: rack6, dwell: 8}, {node: dock1, dwell: 5}, {node: charger2}]
  - id: agv3
    start: dock2
    max_speed: 1.5
    goals: [{node: rack7, dwell: 8}, {node: dock3, dwell: 5}, {node: rack3, at: 150}]
  - id: agv4
    start: rack1
    goals: [{node: dock4, dwell: 5, at: 60}]
events:
  - {at: 20, stall: agv2, for: 40}
  - {at: 70, close: [E1, E2]}
  - {at: 130, open: [E1, E2]}
