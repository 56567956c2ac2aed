#include "timed/problem.hpp"

#include <functional>
#include <numeric>
#include <queue>

namespace mapf {
namespace {

Adjacency lanes_by(Node TimedLane::* end, int nodes, const std::vector<TimedLane>& lanes) {
  std::vector<Node> ends, numbers(lanes.size());
  for (const TimedLane& lane : lanes) ends.push_back(lane.*end);
  std::iota(numbers.begin(), numbers.end(), 0);
  return Adjacency(nodes, ends, numbers);
}

}  // namespace

TimedProblem::TimedProblem(int node_count, std::vector<TimedLane> all_lanes, Adjacency close,
                           std::vector<Itinerary> all_itineraries, std::vector<Seconds> free,
                           std::vector<Surroundings> surroundings)
    : nodes(node_count),
      lanes(std::move(all_lanes)),
      exits(lanes_by(&TimedLane::source, nodes, lanes)),
      entries(lanes_by(&TimedLane::target, nodes, lanes)),
      near(std::move(close)),
      itineraries(std::move(all_itineraries)),
      free_from(std::move(free)),
      surroundings_(std::move(surroundings)) {}

int TimedProblem::lane_between(Node source, Node target) const {
  for (int lane : exits[source]) {
    if (lanes[lane].target == target) return lane;
  }
  return -1;
}

const std::vector<float>& TimedProblem::to_stop(int agv, int stop, Budget& budget) {
  const std::pair key{itineraries[agv].stops[stop].node, itineraries[agv].speed};
  if (auto known = tables_.find(key); known != tables_.end()) return known->second;

  budget.work(40 * (lanes.size() + nodes));
  std::vector<float> table = budget.allocate(nodes, std::numeric_limits<float>::infinity());
  using Entry = std::pair<float, Node>;
  std::priority_queue<Entry, std::vector<Entry>, std::greater<>> open;
  open.push({table[key.first] = 0, key.first});
  while (!open.empty()) {
    const auto [left, node] = open.top();
    open.pop();
    if (left > table[node]) continue;
    for (int number : entries[node]) {
      const TimedLane& lane = lanes[number];
      const auto further = static_cast<float>(left + at_full_speed(lane, key.second));
      if (further < table[lane.source]) open.push({table[lane.source] = further, lane.source});
    }
  }
  return tables_[key] = std::move(table);
}

int TimedProblem::trap(int agv, int served, Node rest) const {
  const Itinerary& itinerary = itineraries[agv];
  const Surroundings& here = surroundings_[rest];
  if (itinerary.must_leave) return rest == itinerary.start ? 8 : here.awkward;
  const Surroundings& home =
      surroundings_[served ? itinerary.stops[served - 1].node : itinerary.start];
  return here.awkward + 2 * (here.component != home.component) +
         4 * (here.component_if_all_open != home.component_if_all_open);
}

}  // namespace mapf
