format: 1
duration: 34.4
footprint: 0.8
contacts: []
nearest: null
goals:
  - {id: job, agv: agv1, node: press, dwell: 2.0, replace: false, sent: 0.0, status: reached, message: "", time: 18.6}
  - {id: "agv1/2", agv: agv1, node: A, dwell: 0.0, replace: true, sent: 30.0, status: reached, message: "", time: 34.4}
events:
  - {at: 2.0, stall: agv1, for: 3.0}
  - {at: 3.0, close: [B, A]}
  - {at: 4.0, place: agv2, node: "007"}
visits:
  agv1:
    - {node: A, arrive: 0.0, depart: 0.5}
    - {node: B, arrive: 14.388416, depart: 14.912015}
    - {node: C, arrive: 16.502403, depart: 31.238099}
    - {node: A, arrive: 34.326054, depart: null}
  agv2:
    - {node: "007", arrive: 1.0, depart: 4.0}
    - {node: "007", arrive: 4.0, depart: null}
tracks:
  agv1: [[0.0, 0.0, 0.0], [0.5, 0.0, 0.0], [2.0, 0.551, 0.0], [5.0, 0.551, 0.0], [14.388416, 4.0, 0.0], [14.912015, 4.0, 0.0], [16.502403, 4.0, 3.0], [31.238099, 4.0, 3.0], [34.326054, 0.0, 0.0], [34.4, 0.0, 0.0]]
  agv2: []
