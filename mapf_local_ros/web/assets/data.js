// What the page was given, and what holds at a moment. Names are only ever values, never keys.

const DATA = JSON.parse(document.getElementById("data").textContent);
const FLOOR = DATA.floor;
const [IDLE, WAITING, WORKING, DRIVING, STOPPED, ABSENT] = [0, 1, 2, 3, 4, 5];

// What the viewer has chosen. `selected` is an AGV's name, and `spotlight` a list of nodes.
const state = {
  tab: DATA.tabs[0],
  duration: 0,
  hasGoals: false,
  time: 0,
  playing: false,
  level: 0,
  selected: null,
  spotlight: [],
  marks: true,
};

const byId = (id) => document.getElementById(id);

// The only way that names enter the document: a string child becomes a text node.
function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function setText(target, text) {
  if (target.textContent !== text) target.textContent = text;
}

function shortened(name, most) {
  return name.length > most ? `${[...name].slice(0, most - 1).join("")}…` : name;
}

// Isolated, so that a right-to-left name cannot reorder the sentence round it.
const named = (name) => `\u2068${shortened(name, 60)}\u2069`;

function clockText(time) {
  if (state.tab.inSteps) return `step ${Math.floor(time)}`;
  const seconds = Math.round(time);
  const two = (number) => String(Math.floor(number) % 60).padStart(2, "0");
  const hours = Math.floor(seconds / 3600);
  return `${hours ? `${hours}:${two(seconds / 60)}` : Math.floor(seconds / 60)}:${two(seconds)}`;
}

// The index of the last of the sorted `times` that is not after `time`, or else 0.
function indexAt(times, time) {
  let low = 0;
  for (let high = times.length; high - low > 1;) {
    const middle = (low + high) >> 1;
    if (times[middle] <= time) low = middle;
    else high = middle;
  }
  return low;
}

const isOnLevel = (node) => FLOOR.level[node] < 0 || FLOOR.level[node] === state.level;

function poseAt(agv, time) {
  const from = indexAt(agv.times, time);
  const to = Math.min(from + 1, agv.times.length - 1);
  const seconds = agv.times[to] - agv.times[from];
  const share = seconds > 0 ? Math.max(0, time - agv.times[from]) / seconds : 0;
  const [dx, dy] = [agv.x[to] - agv.x[from], agv.y[to] - agv.y[from]];
  const visit = indexAt(agv.arrivals, time);
  const doing = agv.states[indexAt(agv.changes, time)];
  const next = doing === DRIVING ? agv.nodes[visit + 1] : undefined;
  return {
    agv,
    visit,
    doing,
    x: agv.x[from] + share * dx,
    y: agv.y[from] + share * dy,
    heading: Math.atan2(-dy, dx),
    goal: agv.goals.find((goal) => goal.start <= time && (time < goal.end || isLeftOpen(goal))),
    shown:
      doing !== ABSENT && (isOnLevel(agv.nodes[visit]) || (next !== undefined && isOnLevel(next))),
  };
}

const isLeftOpen = (goal) => goal.outcome === "missed" && goal.end >= state.duration - 0.001;

const laneKey = (from, to) => from * FLOOR.names.length + to;

// The directions of lanes that are closed, each as [from, to].
function closedAt(time) {
  const closed = new Map(FLOOR.closed.map((lane) => [laneKey(...lane), lane]));
  for (const [at, from, to, closes] of state.tab.closures) {
    if (at > time) break;
    if (closes) closed.set(laneKey(from, to), [from, to]);
    else closed.delete(laneKey(from, to));
  }
  return [...closed.values()];
}
