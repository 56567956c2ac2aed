format: 1
makespan: 2
sum_of_costs: 3
lower_bound: 2
initial_makespan: 2
stopped_by: optimal
duration: 15.4
footprint: 0.5
allow_rotation: false
paths:
  agv1: [A, B, C]
  agv2: [C, A]
agvs:
  - {id: agv1, start: A, goal: C, max_speed: 1.5}
  - {id: agv2, start: C}
schedule:
  agv1:
    - {node: A, arrive: 0.0, depart: 0.0}
    - {node: B, arrive: 8.4, depart: 13.4}
    - {node: C, arrive: 15.4, depart: null}
  agv2:
    - {node: C, arrive: 0.0, depart: 8.4}
    - {node: A, arrive: 13.4, depart: null}
initial_paths:
  agv1: [A, B, C]
  agv2: [C, A]
