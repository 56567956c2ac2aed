#include "initial/pibt.hpp"

#include <algorithm>
#include <utility>

namespace mapf {

Pibt::Pibt(const Instance& instance, Random& random)
    : instance_(instance),
      graph_(instance.graph),
      random_(random),
      move_(graph_, instance.rules),
      from_(instance.starts),
      next_(instance.agvs, kNoNode),
      occupant_(graph_.size, kNobody) {}

void Pibt::begin(const Node* from) {
  for (int agv = 0; agv < instance_.agvs; ++agv) {
    occupant_[from_[agv]] = kNobody;
    if (next_[agv] != kNoNode) move_.remove(from_[agv], next_[agv]);
    next_[agv] = kNoNode;
  }
  std::copy_n(from, instance_.agvs, from_.begin());
  for (int agv = 0; agv < instance_.agvs; ++agv) occupant_[from_[agv]] = agv;
}

void Pibt::commit(int agv, Node node) {
  move_.add(from_[agv], node);
  next_[agv] = node;
}

bool Pibt::force(int agv, Node node) {
  // An AGV that has yet to choose uses its node in this step, whatever it chooses.
  bool barred = !move_.allows(from_[agv], node);
  graph_.for_places_near(from_[agv], node, [&](Place place) {
    barred |= place < graph_.size && occupant_[place] != kNobody && occupant_[place] != agv;
  });
  if (barred) return false;
  commit(agv, node);
  return true;
}

bool Pibt::complete(const std::vector<int>& order) {
  return std::all_of(order.begin(), order.end(),
                     [&](int agv) { return next_[agv] != kNoNode || choose(agv); });
}

// Fails only if the AGV's own node is taken and it has nowhere else to go.
bool Pibt::choose(int agv) {
  const Node here = from_[agv];
  const Hops* to_goal = instance_.to_goal(agv);
  if (to_goal[here] == 0 && force(agv, here)) return true;
  const std::size_t first = options_.size();
  auto offer = [&](Node node) {
    if (to_goal[node] == kUnreachable) return;
    // On a tie, stay, or else avoid pushing.
    const int disturbs = node == here ? 0 : 1 + (occupant_[node] != kNobody);
    const std::uint64_t cost = 3 * to_goal[node] + disturbs;
    options_.push_back({cost << 32 | random_.next() >> 32, node});
  };
  offer(here);
  for (Node node : graph_.successors[here]) offer(node);
  const std::size_t last = options_.size();
  std::sort(options_.begin() + first, options_.end(),
            [](const Option& left, const Option& right) { return left.rank < right.rank; });

  // To let another pass in a corridor, back away from the goal and draw it along.
  const int partner = must_let_pass(agv, options_[first].node);
  if (partner != kNobody) std::reverse(options_.begin() + first, options_.end());

  for (std::size_t index = first; index < last && next_[agv] == kNoNode; ++index) {
    const Node node = options_[index].node;
    if (!force(agv, node)) continue;
    const int other = occupant_[node];
    if (other != kNobody && next_[other] == kNoNode && !choose(other)) {
      move_.remove(here, node);
      next_[agv] = kNoNode;
      commit(other, node);
    } else if (index == first && partner != kNobody && next_[partner] == kNoNode) {
      force(partner, here);
    }
  }
  options_.resize(first);
  return next_[agv] != kNoNode;
}

// The neighbour that can get past this AGV only at a junction behind it, if there is one.
int Pibt::must_let_pass(int agv, Node wanted) const {
  const Node here = from_[agv];
  Node way = kNoNode;
  if (wanted == here || ways_on(here, wanted, way) > 1) return kNobody;
  if (!graph_.successors[wanted].contains(here)) return kNobody;
  const int ahead = occupant_[wanted];
  int partner = kNobody;
  if (ahead != kNobody && next_[ahead] == kNoNode && meet_head_on(agv, ahead, here, wanted)) {
    partner = ahead;
  } else {
    // At a junction, entering first would only put this AGV in the way of the one behind.
    for (Node node : graph_.predecessors[here]) {
      const int behind = occupant_[node];
      if (node != wanted && behind != kNobody && meet_head_on(behind, agv, here, wanted)) {
        partner = behind;
      }
    }
  }
  return partner != kNobody && leads_to_junction(wanted, here) ? partner : kNobody;
}

// Whether pushing down the corridor ends with the pushed AGV needing to get back past the pusher.
bool Pibt::meet_head_on(int pusher, int pushed, Node behind, Node ahead) const {
  const Hops* pushing = instance_.to_goal(pusher);
  const Hops* yielding = instance_.to_goal(pushed);
  while (pushing[ahead] < pushing[behind]) {
    Node way = kNoNode;
    const int ways = ways_on(behind, ahead, way);
    if (ways > 1) return false;
    if (ways == 0) break;
    behind = std::exchange(ahead, way);
  }
  return yielding[behind] < yielding[ahead] &&
         (pushing[behind] == 0 || pushing[ahead] < pushing[behind]);
}

bool Pibt::leads_to_junction(Node behind, Node ahead) const {
  const Node origin = behind;
  for (int lanes = 0; lanes < graph_.size && ahead != origin; ++lanes) {
    Node way = kNoNode;
    const int ways = ways_on(behind, ahead, way);
    if (ways != 1) return ways > 1;
    behind = std::exchange(ahead, way);
  }
  return false;
}

// The lanes out of a node, but for the way back and dead ends where an AGV has arrived.
int Pibt::ways_on(Node behind, Node node, Node& only_way) const {
  int ways = 0;
  for (Node next : graph_.successors[node]) {
    if (next == behind) continue;
    if (graph_.successors[next].size() == 1 && *graph_.successors[next].begin() == node) {
      const int parked = occupant_[next];
      if (parked != kNobody && instance_.goals[parked] == next) continue;
    }
    ++ways;
    only_way = next;
  }
  return ways;
}

}  // namespace mapf
