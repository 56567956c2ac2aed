#include "timed/holds.hpp"

#include <tuple>

namespace mapf {

Holds::Holds(TimedProblem& problem) : rests(problem.agvs(), Rest::kFirm), problem_(problem), source_(problem.agvs(), Source::kPlan) {
  for (Table* table : {&plan_, &draft_}) {
    table->sorted.resize(problem.roadmap.places), table->loose.resize(problem.roadmap.places);
  }
}

void Holds::clear(Table& table) {
  for (Place place : table.used) table.sorted[place].clear(), table.loose[place].clear();
  table.used.clear(), table.holds.clear();
}

void Holds::add(int agv, const Trip& trip, Seconds until, Table& table) {
  for (int at = 0; at < static_cast<int>(trip.size()); ++at) {
    const Visit& visit = trip[at];
    Seconds from = at ? visit.passage.arrive : -kNever;
    const Seconds to = at + 1 < static_cast<int>(trip.size()) ? trip[at + 1].passage.depart : until;
    if (at) table.holds.push_back({visit.passage, agv, at});
    if (to == kNever && &table == &plan_ && problem_.horizon < kNever) {
      const Seconds left = at ? visit.done() : problem_.could_leave(agv, visit, 1);
      if (left > from) table.holds.push_back({Passage::standing(visit.stance, from, left), agv, 0});
      from = left;
    }
    if (to > from) table.holds.push_back({Passage::standing(visit.stance, from, to), agv, 0});
  }
}

void Holds::file(Table& table, std::size_t first, Source source) {
  for (int number = first; number < static_cast<int>(table.holds.size()); ++number) {
    const Hold& hold = table.holds[number];
    const Span span{hold.passage.depart, hold.passage.end()};
    const bool in_order = source == Source::kPlan && span.end < kNever;
    for (Place place : problem_.roadmap.moves[hold.passage.move].way().vicinity) {
      std::vector<Entry>& entries = (in_order ? table.sorted : table.loose)[place];
      if (entries.empty()) table.used.push_back(place);
      auto at = entries.end();
      for (; in_order && at != entries.begin() && at[-1].span.begin > span.begin; --at) {
        at[-1].latest_end = std::max(at[-1].latest_end, span.end);
      }
      const Seconds latest = std::max(span.end, at == entries.begin() ? -kNever : at[-1].latest_end);
      entries.insert(at, {span, latest, number, static_cast<short>(hold.agv), source});
    }
  }
}

void Holds::set_plan(const std::vector<Trip>& trips) {
  clear(plan_);
  begin_draft({});
  for (int agv = 0; agv < problem_.agvs(); ++agv) add(agv, trips[agv], kNever, plan_);
  std::sort(plan_.holds.begin(), plan_.holds.end(), [](const Hold& one, const Hold& other) {
    return std::tie(one.passage.depart, one.agv) < std::tie(other.passage.depart, other.agv);
  });
  file(plan_, 0, Source::kPlan);
}

void Holds::begin_draft(const std::vector<int>& group) {
  clear(draft_);
  for (int agv : drafted_) source_[agv] = Source::kPlan;
  drafted_ = group;
  for (int agv : group) source_[agv] = Source::kProvisional;
}

void Holds::draft(int agv, const Trip& trip, Seconds until, bool provisional) {
  const std::size_t first = draft_.holds.size();
  add(agv, trip, until, draft_), drafted_.push_back(agv);
  file(draft_, first, source_[agv] = provisional ? Source::kProvisional : Source::kDraft);
}

void Holds::replace(int agv, const Trip& old, const Trip& trip) {
  auto is_own = [&](const Entry& entry) { return entry.agv == agv; };
  for (const Visit& visit : old) {
    for (int move : {visit.passage.move, visit.stance}) {
      for (Place place : problem_.roadmap.moves[move].way().vicinity) {
        for (std::vector<Entry>* entries : {&plan_.sorted[place], &plan_.loose[place]}) {
          entries->erase(std::remove_if(entries->begin(), entries->end(), is_own), entries->end());
        }
      }
    }
  }
  const std::size_t first = plan_.holds.size();
  add(agv, trip, kNever, plan_);
  file(plan_, first, Source::kPlan);
}

Span Holds::gap(int agv, Stance stance, Seconds from) {
  Span gap{from, kNever};
  for (Seconds tried = -kNever; tried < gap.begin && gap.begin < kNever;) {
    tried = gap.begin, gap.end = kNever;
    near(agv, stance, gap, [&](const Hold& hold) {
      const Clash* clash = problem_.roadmap.clash(stance, hold.passage.move);
      if (!clash) return;
      const Span taken{hold.passage.takes(clash->other.first),
                       hold.passage.leaves(clash->other.last)};
      if (taken.end <= gap.begin + kInstant) return;
      if (taken.begin <= gap.begin + kInstant) {
        gap.begin = taken.end;
      } else {
        gap.end = std::min(gap.end, taken.begin);
      }
    });
  }
  return gap;
}

void Holds::fit(int agv, Passage& passage, Seconds latest) {
  for (Seconds tried = -kNever; tried < passage.depart && passage.depart <= latest;) {
    if ((tried = passage.depart) == kNever) return;
    near(agv, passage.move, {passage.depart, passage.end()}, [&](const Hold& hold) {
      if (passage.depart == kNever) return;
      const Clash* clash = problem_.roadmap.clash(passage.move, hold.passage.move);
      if (!clash) return;
      const Seconds delay = passage.delay_behind(hold.passage, *clash);
      if (delay > kInstant && !passage.is_ahead_of(hold.passage, *clash)) passage.put_off(delay);
    });
  }
}

}  // namespace mapf
