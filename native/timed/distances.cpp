#include "timed/distances.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace mapf {
namespace {

constexpr float kFar = std::numeric_limits<float>::infinity();
constexpr int kRenewals = 10;  // in each round, of old tables that still lead the way
constexpr std::size_t kMostMeasures = 8;

// Whether usable moves lead to the end as quickly as the table says.
bool leads_on(const Roadmap& roadmap, const Distances::Measure& measure,
              const Distances::Table& left, Stance at) {
  while (left[at] > 0) {
    const Adjacency::Range exits = roadmap.exits[at];
    const int* move = std::find_if(exits.begin(), exits.end(), [&](int each) {
      const float rest = left[roadmap.moves[each].end];
      return rest < left[at] && static_cast<float>(rest + measure.seconds(each)) == left[at];
    });
    if (move == exits.end()) return false;
    at = roadmap.moves[*move].end;
  }
  return true;
}

}  // namespace

void Distances::begin_round(const Roadmap& roadmap, int common) {
  const bool is_new = std::exchange(roadmap_, roadmap.serial) != roadmap.serial;
  if (is_new) links_.clear();
  for (auto at = entries_.begin(); at != entries_.end();) {
    auto& [key, entry] = *at;
    auto is_gone = [&](Stance end) { return is_new && end >= common; };
    if (!std::exchange(entry.is_used, false) ||
        std::any_of(key.second.begin(), key.second.end(), is_gone)) {
      at = entries_.erase(at);
      continue;
    }
    if (is_new) {
      entry.table.resize(common), entry.table.reserve(roadmap.stances);
      entry.table.resize(roadmap.stances, kFar), entry.is_old = true;
    }
    ++at;
  }
  renewals_left_ = kRenewals;
}

const Distances::Table* Distances::find(const Roadmap& roadmap, const Measure& measure,
                                        const std::vector<Stance>& ends, Stance from) {
  const auto known = entries_.find({measure.figures, ends});
  if (known == entries_.end()) return nullptr;
  Entry& entry = known->second;
  entry.is_used = true;
  if (entry.is_old && (renewals_left_-- > 0 || !leads_on(roadmap, measure, entry.table, from))) {
    return nullptr;
  }
  return &entry.table;
}

// Dijkstra's search, with buckets of a mean move's width in place of a heap.
const Distances::Table& Distances::make(const Roadmap& roadmap, const Measure& measure,
                                        const std::vector<Stance>& ends, Table table) {
  const auto& [first, before, width] = links(roadmap, measure);
  auto offer = [&, width = width](Stance stance, float left) {
    const auto bucket = static_cast<std::size_t>(left / width);
    if (bucket >= buckets_.size()) buckets_.resize(bucket + 1);
    buckets_[bucket].push_back({table[stance] = left, stance});
  };
  for (Stance end : ends) offer(end, 0);
  for (std::size_t bucket = 0; bucket < buckets_.size(); buckets_[bucket++].clear()) {
    for (std::size_t at = 0; at < buckets_[bucket].size(); ++at) {
      const auto [left, stance] = buckets_[bucket][at];
      if (left > table[stance]) continue;
      for (int link = first[stance]; link < first[stance + 1]; ++link) {
        const auto further = static_cast<float>(left + before[link].second);
        if (further < table[before[link].first]) offer(before[link].first, further);
      }
    }
  }
  return (entries_[{measure.figures, ends}] = {std::move(table)}).table;
}

const Distances::Links& Distances::links(const Roadmap& roadmap, const Measure& measure) {
  if (const auto known = links_.find(measure.figures); known != links_.end()) return known->second;
  if (links_.size() == kMostMeasures) links_.clear();
  Links& links = links_[measure.figures];
  double total = 1;
  for (Stance stance = 0; stance < roadmap.stances; ++stance) {
    links.first.push_back(static_cast<int>(links.before.size()));
    for (int move : roadmap.entries[stance]) {
      total += links.before.emplace_back(roadmap.moves[move].start, measure.seconds(move)).second;
    }
  }
  links.first.push_back(static_cast<int>(links.before.size()));
  links.mean = total / (links.before.size() + 1);
  return links;
}

}  // namespace mapf
