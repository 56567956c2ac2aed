#include "model/compaction.hpp"

#include <algorithm>
#include <stdexcept>
#include <utility>

namespace mapf {
namespace {

// The AGV that makes each drive.
std::vector<int> drivers_of(const std::vector<Node>& starts, const Drives& drives, int nodes) {
  std::vector<int> occupant(nodes, kNobody), drivers(drives.size());
  for (std::size_t agv = 0; agv < starts.size(); ++agv) occupant[starts[agv]] = agv;
  for (std::size_t index = 0, placed = 0; index < drives.size(); ++index) {
    drivers[index] = std::exchange(occupant[drives[index].source], kNobody);
    if (drivers[index] == kNobody) throw std::invalid_argument("a move from an empty node");
    if (drives[index].with_next) continue;
    for (; placed <= index; ++placed) occupant[drives[placed].target] = drivers[placed];
  }
  return drivers;
}

// One sweep. Returns whether it dropped anything.
bool drop_round_trips(const std::vector<Node>& starts, Drives& drives, const Graph& graph) {
  const int nodes = graph.size;
  // A visit is a start or a drive, numbered in that order.
  struct Visit {
    int agv, earlier_here, earlier_of_agv;
    bool kept;
  };
  const int agvs = static_cast<int>(starts.size());
  std::vector<Visit> visits;
  visits.reserve(starts.size() + drives.size());
  std::vector<int> latest_at(nodes, -1), latest_of(agvs), last_rotation(agvs, 0);
  std::vector<int> passed_at(nodes, -1);  // by a drive that nobody may stand here for
  for (int agv = 0; agv < agvs; ++agv) {
    visits.push_back({agv, -1, -1, true});
    latest_at[starts[agv]] = latest_of[agv] = agv;
  }
  const std::vector<int> drivers = drivers_of(starts, drives, nodes);
  for (std::size_t index = 0; index < drives.size(); ++index) {
    const int agv = drivers[index], id = static_cast<int>(visits.size());
    int& here = latest_at[drives[index].target];
    while (here >= 0 && !visits[here].kept) here = visits[here].earlier_here;
    // A rotation cannot be dropped for one of its AGVs alone.
    if (drives[index].with_next || (index > 0 && drives[index - 1].with_next)) {
      last_rotation[agv] = id;
    }
    const bool needless = here >= last_rotation[agv] && visits[here].agv == agv &&
                          here >= passed_at[drives[index].target];
    graph.for_places_near(drives[index].source, drives[index].target, [&](Place place) {
      if (place < nodes) passed_at[place] = id;
    });
    visits.push_back({agv, here, latest_of[agv], !needless});
    if (!needless) latest_of[agv] = here = id;
    for (int& undone = latest_of[agv]; undone != here; undone = visits[undone].earlier_of_agv) {
      visits[undone].kept = false;
    }
  }
  const std::size_t before = drives.size();
  std::size_t kept = 0;
  for (std::size_t index = 0; index < before; ++index) {
    if (visits[agvs + index].kept) drives[kept++] = drives[index];
  }
  drives.resize(kept);
  return kept < before;
}

}  // namespace

Drives drives_of(const Plan& plan, int nodes) {
  Drives drives;
  std::vector<Node> bound_for(nodes, kNoNode);
  for (int step = 1; step <= plan.length(); ++step) {
    const Node *from = plan.at(step - 1), *to = plan.at(step);
    for (int agv = 0; agv < plan.agvs; ++agv) {
      if (from[agv] != to[agv]) bound_for[from[agv]] = to[agv];
    }
    for (int agv = 0; agv < plan.agvs; ++agv) {
      const std::size_t first = drives.size();
      Node node = from[agv];
      while (bound_for[node] != kNoNode) {
        drives.push_back({node, bound_for[node], 0});
        node = std::exchange(bound_for[node], kNoNode);
      }
      if (node != from[agv]) {
        std::reverse(drives.begin() + first, drives.end());  // the head of a train goes first
        continue;
      }
      for (std::size_t index = first; index + 1 < drives.size(); ++index) {
        drives[index].with_next = 1;
      }
    }
  }
  return drives;
}

Drives without_round_trips(const std::vector<Node>& starts, Drives drives, const Graph& graph) {
  while (drop_round_trips(starts, drives, graph)) {
  }
  return drives;
}

Plan earliest_plan(const std::vector<Node>& starts, const Drives& drives, const Graph& graph) {
  const int nodes = graph.size;
  const std::vector<int> drivers = drivers_of(starts, drives, nodes);
  std::vector<Path> paths;
  for (Node start : starts) paths.push_back({start});
  std::vector<std::size_t> vacated(graph.has_conflicts() ? graph.places() : nodes, 0);
  std::size_t step = 0;
  for (std::size_t index = 0, made = 0; index < drives.size(); ++index) {
    step = std::max({step, paths[drivers[index]].size(), vacated[drives[index].target]});
    graph.for_places_near(drives[index].source, drives[index].target,
                          [&](Place place) { step = std::max(step, vacated[place] + 1); });
    if (drives[index].with_next) continue;
    for (; made <= index; ++made) {
      Path& path = paths[drivers[made]];
      path.resize(step, drives[made].source);
      path.push_back(drives[made].target);
      vacated[drives[made].source] = step;
      if (graph.has_conflicts()) {
        vacated[graph.place(drives[made].source, drives[made].target)] = step;
      }
    }
    step = 0;
  }
  return Plan::of(paths);
}

}  // namespace mapf
