format: 1
nodes:
  - {id: A, x: 0, y: 0, level: ground}
  - {id: B, x: 4, y: 0, level: ground}
  - {id: C, x: 4, y: 3, level: ground}
  - {id: "007"}
lanes:
  - {from: A, to: B, two_way: true, length: 4.2, max_speed: 0.5, id: main}
  - {from: B, to: C}
  - {from: C, to: A}
  - {from: C, to: "007", closed: true}
zones:
  - {id: gate, nodes: [C], lanes: [[C, "007"]]}
stations:
  - {id: press, nodes: [C]}
