#include "timed/firm_part.hpp"

#include <algorithm>
#include <utility>

namespace mapf {
namespace {

// Adds the visits that these wait for. It adds the way off a stance on which an AGV would be in the
// way, too, as only that lets it be kept back.
void add_awaited(TimedProblem& problem, const Timetable& table, std::vector<int>& last) {
  Roadmap& roadmap = problem.roadmap;
  auto round_off = [&] {
    bool has_grown = false;
    for (int agv = 0; agv < problem.agvs(); ++agv) {
      const Trip& trip = table.trips[agv];
      for (int& at = last[agv]; at + 1 < static_cast<int>(trip.size()); ++at, has_grown = true) {
        const bool waits = trip[at + 1].passage.depart > trip[at].done() + kLongWait;
        if (!problem.is_in_the_way(agv, trip[at].stance, waits)) break;
      }
    }
    return has_grown;
  };
  round_off();
  do {
    std::vector<int> first(roadmap.places, -1);  // of a list of the later moves on each place
    std::vector<std::pair<int, int>> later;
    for (auto each = table.moves.rbegin(); each != table.moves.rend(); ++each) {
      const int move = table.trips[each->agv][each->visit].passage.move;
      for (Place place : roadmap.moves[move].way().vicinity) {
        for (int at = first[place]; at >= 0 && last[each->agv] < each->visit;
             at = later[at].second) {
          if (roadmap.clash(later[at].first, move)) last[each->agv] = each->visit;
        }
      }
      if (each->visit > last[each->agv]) continue;
      for (Place place : roadmap.moves[move].way().places) {
        later.push_back({move, std::exchange(first[place], later.size())});
      }
    }
  } while (round_off());
}

}  // namespace

int put_firm_moves_first(TimedProblem& problem, Timetable& table, std::vector<int> last,
                         Seconds firm) {
  add_awaited(problem, table, last);
  for (int agv = 0; agv < problem.agvs(); ++agv) {
    last[agv] = std::min<int>(last[agv], visits_before(table.trips[agv], firm) - 1);
  }
  add_awaited(problem, table, last);
  auto is_firm = [&](const TimedMove& move) { return move.visit <= last[move.agv]; };
  return std::stable_partition(table.moves.begin(), table.moves.end(), is_firm) -
         table.moves.begin();
}

}  // namespace mapf
