// The controls, and the loop that draws a frame whenever something has changed.

const SPEEDS = [0.5, 1, 2, 5, 10, 20, 50, 100, 500, 2000];
const WATCH_SECONDS = 45; // the speed first offered plays it all within this
let panes = [];
let timelines = [];
let frameRequest = 0;
let lastFrame = null;

function redraw() {
  frameRequest ||= requestAnimationFrame(frame);
}

function frame(now) {
  frameRequest = 0;
  if (state.playing) {
    // A hidden tab gets no frames, and should go on from where it was.
    const seconds = Math.min(0.25, (now - (lastFrame ?? now)) / 1000);
    seek(state.time + seconds * Number(byId("speed").value));
    lastFrame = now;
    if (state.time >= state.duration) play(false);
  }
  for (const part of [...panes, ...timelines]) part.draw();
  showStatus(panes);
  byId("scrub").value = state.time;
  const clock = `${clockText(state.time)} of ${state.tab.inSteps ? state.duration : clockText(state.duration)}`;
  if (clock !== byId("clock").textContent)
    byId("clock").textContent = byId("scrub").ariaValueText = clock;
}

function seek(time) {
  state.time = between(0, time, state.duration);
  redraw();
}

function play(playing) {
  if (playing && state.time >= state.duration) state.time = 0;
  [state.playing, lastFrame] = [playing, null];
  setText(byId("play"), playing ? "Pause" : "Play");
  redraw();
}

function showLevel(level) {
  if (level < 0 || level === state.level) return;
  byId("level").value = state.level = level;
  camera.showWhole();
  redraw();
}

// Also brings the AGV into sight, unless one of the maps shows it already.
function select(name) {
  [state.selected, state.spotlight] = [name, []];
  const poses = state.tab.scenes.flatMap(({ agvs }) =>
    agvs.filter((agv) => agv.name === name).map((agv) => poseAt(agv, state.time)),
  );
  const inSight = (pose) => pose.shown && camera.sees(camera.px(pose.x), camera.py(pose.y));
  if (poses.length && !poses.some(inSight)) {
    const [{ agv, visit, x, y }] = poses;
    showLevel(FLOOR.level[agv.nodes[visit]]);
    if (!camera.isWhole) Object.assign(camera, { x, y });
  }
  for (const timeline of timelines) timeline.showSelection();
  redraw();
}

function spotlight(nodes) {
  if (!nodes.some(isOnLevel)) showLevel(FLOOR.level[nodes[0]]);
  state.spotlight = [...new Set(nodes)];
  camera.showNodes(nodes);
  redraw();
}

function goTo(event) {
  play(false);
  seek(event.time);
  select(event.agv);
  if (event.nodes?.length) spotlight(event.nodes);
}

function resize() {
  camera.resize(panes[0].canvas.clientWidth, panes[0].canvas.clientHeight);
  for (const timeline of timelines) timeline.resize();
  redraw();
}

const sizeWatcher = new ResizeObserver(resize);

function showTab(tab) {
  Object.assign(state, {
    tab,
    time: 0,
    duration: Math.max(...tab.scenes.map((scene) => scene.duration)),
  });
  DATA.tabs.forEach((each, number) => {
    byId("tabs").children[number].ariaPressed = each === tab;
  });
  const agvs = tab.scenes.flatMap((scene) => scene.agvs);
  const hasAgvs = agvs.length > 0;
  state.hasGoals = agvs.some((agv) => agv.goals.length);
  const longest = Math.max(0, ...agvs.map((agv) => agv.name.length));
  byId("timelines").style.setProperty(
    "--name",
    `min(${between(66, 8 * longest + 8, 150)}px, 22vw)`,
  );
  for (const timeline of timelines) timeline.watcher.disconnect();
  panes = tab.scenes.map((scene, number) => new MapPane(scene, number));
  timelines = hasAgvs ? tab.scenes.map((scene, number) => new Timeline(scene, number)) : [];
  fill(
    byId("maps"),
    panes.map((pane) => pane.element),
  );
  fill(
    byId("timelines"),
    timelines.map((timeline) => timeline.element),
  );
  for (const { element: scrolled } of timelines) {
    scrolled.onscroll = () => {
      for (const other of timelines) other.element.scrollTop = scrolled.scrollTop;
    };
  }
  byId("player").hidden = byId("timelines").hidden = !hasAgvs;
  byId("scrub").max = state.duration;
  const speedText = (speed) =>
    tab.inSteps ? `${speed} steps/s` : speed === 1 ? "real time" : `${speed} ×`;
  fill(
    byId("speed"),
    SPEEDS.map((value) => element("option", { value }, speedText(value))),
  );
  // On a long run, no faster than the eye can follow.
  byId("speed").value = SPEEDS.find(
    (speed) => speed >= between(1, state.duration / WATCH_SECONDS, 20),
  );
  showSummary();
  showLegend();
  play(false);
  resize();
  select(state.selected);
  sizeWatcher.disconnect();
  sizeWatcher.observe(panes[0].canvas);
}

function zoomBy(factor) {
  camera.zoom(factor);
  redraw();
}

function showWhole() {
  camera.showWhole();
  redraw();
}

const nudge = (way) =>
  seek(state.time + way * (state.tab.inSteps ? 1 : Number(byId("speed").value)));
const KEYS = new Map([
  [" ", () => play(!state.playing)],
  ["ArrowLeft", () => nudge(-1)],
  ["ArrowRight", () => nudge(1)],
  ["+", () => zoomBy(1.5)],
  ["=", () => zoomBy(1.5)],
  ["-", () => zoomBy(1 / 1.5)],
  ["0", showWhole],
  ["Escape", () => select(null)],
]);

document.onkeydown = (event) => {
  const ownsKey = event.target.matches(
    event.key === " " ? "button, summary, select, [type=checkbox]" : "select",
  );
  if (
    ownsKey ||
    event.defaultPrevented ||
    event.ctrlKey ||
    event.metaKey ||
    event.altKey ||
    !KEYS.has(event.key)
  )
    return;
  event.preventDefault();
  KEYS.get(event.key)();
};
byId("play").onclick = () => play(!state.playing);
byId("scrub").oninput = (event) => seek(Number(event.target.value));
byId("zoom-in").onclick = () => zoomBy(1.5);
byId("zoom-out").onclick = () => zoomBy(1 / 1.5);
byId("fit").onclick = showWhole;
byId("level").onchange = (event) => showLevel(Number(event.target.value));
byId("marks").onchange = (event) => {
  state.marks = event.target.checked;
  redraw();
};

document.title = byId("title").textContent = DATA.title;
fill(
  byId("tabs"),
  DATA.tabs.map((tab) => element("button", { onclick: () => showTab(tab) }, tab.name)),
);
byId("tabs").hidden = DATA.tabs.length < 2;
for (const [value, name] of FLOOR.levels.entries())
  byId("level").append(element("option", { value }, name));
byId("levels").hidden = FLOOR.levels.length < 2;
showProblems();
showTab(DATA.tabs[0]);
