#include "core/methods/pieces/follower_program.h"

#include <algorithm>
#include <utility>

#include "core/linear/lattice.h"
#include "core/methods/pieces/piece_relaxation.h"
#include "core/tolerances.h"

namespace bilevel {
namespace {

std::vector<Range> followerColumns(const Problem& problem) {
  const std::vector<Range> box = boxOfConstraints(problem, problem.follower->constraints);
  return {box.begin() + problem.follower->variables.front(), box.end()};
}

}  // namespace

double excusedMiss(const Problem& problem, int constraint) {
  constexpr double kMostSizesOfX = 10;
  double ofLeader = 0;
  for (const auto& [v, coefficient] :
       problem.derived<LinearLevels>().constraints[constraint].entries) {
    if (v < problem.follower->variables.front())
      ofLeader += magnitude(coefficient) * problem.variables[v].magnitude.size;
  }
  return kOpenWithin *
         std::min(problem.constraints[constraint].magnitude.size, kMostSizesOfX * ofLeader);
}

FollowerProgram::FollowerProgram(const Problem& problem)
    : first_(problem.follower->variables.front()),
      size_(problem.follower->magnitude.size),
      program_(followerColumns(problem)) {
  const auto& levels = problem.derived<LinearLevels>();
  LinearForm cost;
  for (const int v : problem.follower->variables) {
    const Interval slope = levels.followers.front().gradient[v - first_].constant;
    objective_.add(slope, v);
    cost.add(slope, v - first_);
    isInteger_.push_back(problem.variables[v].isInteger);
  }
  program_.setObjective(cost.entries);
  for (const int i : problem.follower->constraints) {
    Row row{.fixed = {levels.constraints[i].constant}, .relation = problem.constraints[i].relation};
    for (const auto& [column, coefficient] : levels.constraints[i].entries) {
      if (column < first_) row.fixed.add(coefficient, column);
      if (column >= first_) row.own.add(coefficient, column - first_);
    }
    // A continuous reply would use the excuse, and seem better than any true one.
    const auto isWhole = [&](const LinearEntry& entry) {
      return problem.variables[entry.column].isInteger;
    };
    if (std::ranges::count(isInteger_, false) == 0 &&
        !std::ranges::all_of(row.fixed.entries, isWhole))
      row.excused = excusedMiss(problem, i) / 2;
    if (row.own.entries.size() > 1) row.row = program_.addRow(row.own.entries, {});
    const bool isBound = row.row < 0 && row.fixed.entries.empty();
    if (!row.own.entries.empty() && !isBound) rows_.push_back(std::move(row));
  }
}

IntegerSolution FollowerProgram::replyTo(const Point& point, const StopCondition& stop) const {
  constexpr int kMostNodes = 50000;
  LinearProgram program = program_;
  for (const Row& row : rows_) {
    const double fixed = row.fixed.at(point);
    LinearForm form{{fixed - row.excused, fixed + row.excused}};
    if (row.row >= 0) {
      program.setRow(row.row, form.rowRange(row.relation));
      continue;
    }
    form.entries = row.own.entries;
    const int column = form.entries.front().column;
    const Range allowed = rangeOfSingleColumn(form, row.relation);
    narrowTo(program, {column}, isInteger_[column] ? wholeNumbersIn(allowed) : allowed);
  }
  IntegerSolution reply =
      minimizeOverIntegers(program, isInteger_, {kMostNodes, stop, tolerance::kSameValue * size_});
  if (reply.point) reply.point->insert(reply.point->begin(), point.begin(), point.begin() + first_);
  return reply;
}

}  // namespace bilevel
