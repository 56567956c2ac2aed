#include "timed/ordering.hpp"

namespace mapf {

std::optional<Timetable> Ordering::tidy(const Timetable& table) {
  for (Nuisance kept_clear : {kOnCrossing, kNearNoStop}) {
    Timetable tidy = table;
    std::sort(tidy.moves.begin(), tidy.moves.end());
    if (run(tidy, kept_clear) && !tidy.stuck && tidy.is_valid(problem_)) return tidy;
  }
  return std::nullopt;
}

bool Ordering::run(Timetable& table, Nuisance kept_clear) {
  table_ = &table, kept_clear_ = kept_clear, table.stopped = table.stuck = 0;
  order_.clear();
  made_.assign(problem_.agvs(), 0), waiting_.assign(problem_.agvs(), false);
  for (const TimedMove& move : table.moves) {
    now_ = move.depart;
    if (!make(move.agv, move.visit)) return false;
  }
  table.moves.swap(order_);
  return true;
}

bool Ordering::make(int agv, int last_visit) {
  while (made_[agv] < last_visit) {
    if (waiting_[agv]) return false;
    const int visit = made_[agv] + 1;
    waiting_[agv] = true;
    const bool clear = clear_way(agv, visit);
    for (int on = visit; clear && wants_to_pass(agv, on); ++on) {
      if (clear_way(agv, on + 1)) continue;
      const Stance stance = table_->trips[agv][on].stance;
      table_->stopped += problem_.roadmap.moves[stance].nuisance == kOverNoStop;
      table_->stuck += problem_.lifelong && problem_.roadmap.in_lift(stance);
      break;
    }
    waiting_[agv] = false;
    if (!clear) return false;
    order_.push_back({table_->trips[agv][visit].passage.depart, agv, made_[agv] = visit});
  }
  return true;
}

bool Ordering::wants_to_pass(int agv, int at) const {
  const Trip& trip = table_->trips[agv];
  const int nuisance = problem_.roadmap.moves[trip[at].stance].nuisance;
  if (nuisance < kept_clear_ || trip[at].serves || at + 1 == static_cast<int>(trip.size())) {
    return false;
  }
  return nuisance > kOnCrossing || trip[at + 1].passage.depart > trip[at].still + kLongWait;
}

// Makes the moves of others that get to a place that they share with this one first.
bool Ordering::clear_way(int agv, int visit) {
  const Passage& own = table_->trips[agv][visit].passage;
  if (own.depart <= now_ && !own.stops_between_nodes) return true;
  const std::size_t first = ahead_.size();
  holds_.near(agv, own.move, {now_, own.arrive}, [&](const Hold& hold) {
    if (hold.visit <= made_[hold.agv]) return;
    const Clash* clash = problem_.roadmap.clash(own.move, hold.passage.move);
    if (clash && hold.passage.takes(clash->other.first) < own.takes(clash->own.first)) {
      ahead_.emplace_back(hold.agv, hold.visit);
    }
  });
  bool clear = true;
  for (std::size_t at = first; clear && at < ahead_.size(); ++at) {
    clear = make(ahead_[at].first, ahead_[at].second);
  }
  ahead_.resize(first);
  return clear;
}

}  // namespace mapf
