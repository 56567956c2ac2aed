// The part of the map that changes with time: routes, goals, closures, AGVs and alarms.

const FEW_AGVS = 30; // with more in sight, whole routes and names would hide the map
const LANES_AHEAD = 5;
const WAYS = new Set(
  FLOOR.lanes.flatMap(([from, to, twoWay]) =>
    [laneKey(from, to), laneKey(to, from)].slice(0, 1 + twoWay),
  ),
);

// True to the footprint, once there is room for that.
const agvRadius = () =>
  Math.max(between(3.5, camera.room * 0.36, 11), (DATA.footprint * camera.scale) / 2);

// From where the AGV is to its goal. With no goal, as far as it moves before its next one.
// The whole lanes on it are added to `lanes`, if given.
function routeOf({ agv, visit, goal, x, y }, most, lanes = null) {
  const until = goal?.end ?? agv.goals.find((each) => each.start > state.time)?.start ?? Infinity;
  const ends = [];
  let from = [camera.px(x), camera.py(y)];
  for (let next = visit + 1; next <= visit + most && agv.arrivals[next] <= until; next++) {
    if (agv.carried.includes(next)) break;
    const to = camera.at(agv.nodes[next]);
    const isHere = isOnLevel(agv.nodes[next - 1]) || isOnLevel(agv.nodes[next]);
    if (isHere && camera.sees(...from, ...to)) ends.push(...from, ...to);
    lanes?.set(laneKey(agv.nodes[next - 1], agv.nodes[next]), agv.nodes.slice(next - 1, next + 1));
    from = to;
  }
  return ends;
}

function drawFleet(pen, poses, alarms) {
  const spot = (pose) => [camera.px(pose.x), camera.py(pose.y)];
  const inSight = poses.filter((pose) => pose.shown && camera.sees(...spot(pose)));
  const present = poses.filter((pose) => pose.doing !== ABSENT);
  const chosen = present.find((pose) => pose.agv.name === state.selected);
  const [radius, few] = [agvRadius(), present.length <= FEW_AGVS];
  const width = between(2, camera.room / 9, 5);

  pen.globalAlpha = chosen ? 0.4 : 1;
  const covered = new Map();
  const routes = few
    ? present.map((pose) => routeOf(pose, Infinity, covered))
    : inSight.map((pose) => routeOf(pose, LANES_AHEAD, camera.room > 20 ? covered : null));
  strokeAll(pen, routes.flat(), COLOURS.route, width);
  pen.globalAlpha = 1;
  if (chosen) {
    const route = routeOf(chosen, Infinity, covered);
    strokeAll(pen, route, COLOURS.ink, width + 3.5, "round");
    strokeAll(pen, route, COLOURS.chosen, width + 1, "round");
  }
  // The routes have covered the floor's arrows.
  for (const [from, to] of covered.values()) {
    const ends = segmentOf([from, to]);
    if (ends && WAYS.has(laneKey(from, to))) laneArrows(pen, ends, WAYS.has(laneKey(to, from)));
  }
  for (const ends of closedAt(state.time).map(segmentOf)) if (ends) closedSign(pen, ends);

  const aiming = present.filter(({ goal }) => goal && goal.node !== null && segmentOf([goal.node]));
  const flag = few ? between(14, 2.2 * radius, 24) : between(6, 1.6 * radius, 22);
  for (const pose of aiming)
    goalSign(pen, ...camera.at(pose.goal.node), flag, few ? COLOURS.goal : COLOURS.soft);
  if (aiming.includes(chosen)) goalSign(pen, ...camera.at(chosen.goal.node), 26, COLOURS.ink);

  for (const node of state.spotlight.filter(isOnLevel))
    disc(pen, ...camera.at(node), 9, null, COLOURS.ink, 2.5);
  if (inSight.includes(chosen)) disc(pen, ...spot(chosen), radius + 5, COLOURS.chosen, COLOURS.ink);
  for (const pose of inSight) agvSign(pen, ...spot(pose), radius, pose.doing, pose.heading);

  const labels = new Labels(pen);
  for (const { x, y, word } of alarms.filter((alarm) => camera.sees(...spot(alarm)))) {
    alarmSign(pen, camera.px(x), camera.py(y), radius + 11);
    labels.write(word, camera.px(x), camera.py(y) + radius + 21, {
      ground: COLOURS.bad,
      centred: true,
    });
  }
  const withChosen = (all, shown) =>
    new Set([...all.filter((pose) => pose === chosen), ...(shown ? all : [])]);
  for (const pose of withChosen(inSight, inSight.length <= FEW_AGVS || camera.room > 40)) {
    const [x, y] = spot(pose);
    const style = { ground: COLOURS.ink, centred: true };
    [-1, 1].some((side) => labels.write(pose.agv.name, x, y + side * (radius + 9), style));
  }
  const bound = new Map();
  for (const { agv, goal, visit } of withChosen(aiming, few || camera.room > 40)) {
    if (goal.node !== agv.nodes[visit])
      bound.set(goal.node, [...(bound.get(goal.node) ?? []), agv.name]);
  }
  for (const [node, names] of bound) {
    const [x, y] = camera.at(node);
    labels.write(names.join(", "), x + 0.65 * flag + 3, y - 0.75 * flag, { colour: COLOURS.goal });
  }
}
