// Which moves of a plan on a rolling horizon are to be driven before the next plan comes.
#pragma once

#include <vector>

#include "timed/timetable.hpp"

namespace mapf {

// Those that depart within `firm` seconds, with all that they wait for. Moves that lead beyond an
// AGV's `needed` visit, and make way for no needed one, only show a way on and are never firm.
// Puts the firm moves first, and returns how many they are.
int put_firm_moves_first(TimedProblem& problem, Timetable& table, std::vector<int> needed,
                         Seconds firm);

}  // namespace mapf
