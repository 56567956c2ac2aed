// A problem as the searches see it, with each AGV's distance to its goal from every node.
#pragma once

#include <algorithm>
#include <cstdint>
#include <iterator>
#include <utility>
#include <vector>

#include "model/graph.hpp"
#include "model/motion.hpp"

namespace mapf {

using Hops = std::uint16_t;
constexpr Hops kUnreachable = 0xffff;

// Breadth-first distances from the nodes in `queue`, as far as `limit`. `hops` must hold
// kUnreachable. The queue ends up holding every node reached.
inline void fill_hops(const Adjacency& lanes, std::vector<Node>& queue, Hops* hops,
                      int limit = kUnreachable) {
  for (Node origin : queue) hops[origin] = 0;
  for (std::size_t head = 0; head < queue.size() && hops[queue[head]] < limit; ++head) {
    const Hops further = std::min(hops[queue[head]] + 1, kUnreachable - 1);
    for (Node next : lanes[queue[head]]) {
      if (hops[next] != kUnreachable) continue;
      hops[next] = further;
      queue.push_back(next);
    }
  }
}

class Instance {
 public:
  // An AGV whose goal is kNoNode may end anywhere in the strongly connected component of its start
  // or of its node in `rests`, so that it is never left in a new trap.
  Instance(Graph lanes, Rules motion, std::vector<Node> from, std::vector<Node> to,
           const std::vector<Node>& rests)
      : graph(std::move(lanes)),
        rules(motion),
        starts(std::move(from)),
        goals(std::move(to)),
        agvs(static_cast<int>(starts.size())),
        hops_(starts.size() * graph.size, kUnreachable) {
    std::vector<Node> queue;
    for (int agv = 0; agv < agvs; ++agv) {
      Hops* row = hops_.data() + static_cast<std::size_t>(agv) * graph.size;
      queue.assign(1, goals[agv]);
      if (goals[agv] == kNoNode) queue = components_of(starts[agv], rests[agv]);
      fill_hops(graph.predecessors, queue, row);
    }
  }

  const Hops* to_goal(int agv) const {
    return hops_.data() + static_cast<std::size_t>(agv) * graph.size;
  }
  int trip(int agv) const { return to_goal(agv)[starts[agv]]; }

  // Ties keep their order.
  void sort_longest_trip_first(std::vector<int>& order) const {
    std::stable_sort(order.begin(), order.end(),
                     [&](int left, int right) { return trip(left) > trip(right); });
  }

  const Graph graph;
  const Rules rules;
  const std::vector<Node> starts;
  const std::vector<Node> goals;
  const int agvs;

 private:
  std::vector<Node> components_of(Node one, Node other) const {
    std::vector<Node> members;
    for (Node origin : {one, other}) {
      std::vector<Hops> onward(graph.size, kUnreachable), back = onward;
      std::vector<Node> ahead{origin}, behind{origin};
      fill_hops(graph.successors, ahead, onward.data());
      fill_hops(graph.predecessors, behind, back.data());
      std::copy_if(ahead.begin(), ahead.end(), std::back_inserter(members),
                   [&](Node node) { return back[node] != kUnreachable; });
      if (onward[other] != kUnreachable && back[other] != kUnreachable) break;
    }
    return members;
  }

  std::vector<Hops> hops_;
};

}  // namespace mapf
