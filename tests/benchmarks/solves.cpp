// Local solves, beside Ipopt and SLSQP on the relaxed KKT form.

#include <algorithm>
#include <array>

#include <fmt/core.h>

#include "core/check/check.h"
#include "core/methods/solve.h"
#include "core/numerics/sqp.h"
#include "tests/benchmarks/measure.h"
#include "tests/benchmarks/parts.h"
#include "tests/benchmarks/peers.h"
#include "tests/support/problems.h"
#include "ui/gallery.h"

namespace bilevel::benchmarks {
namespace {

Solver methodOn(const Problem& problem, const std::string& method) {
  return [&problem, settings = Settings{method}]() -> std::optional<Point> {
    Outcome outcome = runMethod(problem, settings);
    return outcome.status == Status::Solved ? std::optional(std::move(outcome.point))
                                            : std::nullopt;
  };
}

Solver sqpOn(const RelaxedKkt& form) {
  return [&form]() -> std::optional<Point> {
    LocalSolution end = minimizeLocally(*form.program, form.start);
    const bool converged = end.end == LocalSolution::End::Converged;
    return converged ? std::optional(std::move(end.point)) : std::nullopt;
  };
}

/// One measure of accuracy for all sides: it converged, and the product's own check passes.
std::optional<double> solvedObjective(const Problem& problem, const Solver& solver) {
  std::optional<Point> end = solver();
  if (!end) return std::nullopt;
  end->resize(problem.decisionCount());
  return checkPoint(problem, *end).passed ? std::optional(problem.objectiveAt(*end)) : std::nullopt;
}

/// By side, the time of one solve, or NaN where it does not solve the problem.
std::vector<double> solveTimes(const Problem& problem, const std::vector<Solver>& solvers) {
  std::vector<double> seconds;
  for (const Solver& solver : solvers) {
    const bool solves = solvedObjective(problem, solver).has_value();
    seconds.push_back(solves ? secondsOfEach({solver}, 21).front() : kNaN);
  }
  return seconds;
}

}  // namespace

void measureSolves(const Table& table) {
  constexpr std::array kSides{"SQP, as inside `auto`", "`l1-penalty`", "`fb-trust-region`", "Ipopt",
                              "SLSQP"};
  constexpr std::size_t kFirstPeer = 3;
  std::vector<std::vector<double>> problems;
  for (const Example& example : gallery()) {
    if (example.problemClass != ProblemClass::Bilevel) continue;
    const ProblemPtr problem = readProblem(example.text);
    const RelaxedKkt form(*problem);
    problems.push_back(solveTimes(
        *problem, {sqpOn(form), methodOn(*problem, "l1-penalty"),
                   methodOn(*problem, "fb-trust-region"), ipoptOn(form), slsqpOn(form)}));
    std::string figures;
    for (const double seconds : problems.back())
      figures += fmt::format("{:>10}", std::isnan(seconds) ? "–" : duration(seconds));
    table.detail(example.name, figures);
  }
  const auto solvedBy = [&](std::size_t side) {
    return std::ranges::count_if(problems, [&](const auto& times) { return times[side] > 0; });
  };
  for (std::size_t ours = 0; ours < kFirstPeer; ++ours) {
    for (std::size_t peer = kFirstPeer; peer < kSides.size(); ++peer) {
      std::array<std::vector<double>, 3> both;  // our times, the peer's, and their ratios
      for (const std::vector<double>& seconds : problems) {
        if (std::isnan(seconds[ours] + seconds[peer])) continue;
        both[0].push_back(seconds[ours]);
        both[1].push_back(seconds[peer]);
        both[2].push_back(seconds[peer] / seconds[ours]);
      }
      table.row(
          fmt::format("A local solve by {}, median of the {} that both solve", kSides[ours],
                      both[0].size()),
          fmt::format("{}; solves {} of {}", duration(median(both[0])), solvedBy(ours),
                      problems.size()),
          fmt::format("{}, {}; solves {}", kSides[peer], duration(median(both[1])), solvedBy(peer)),
          speedUp(median(both[2])));
    }
  }
}

void measurePortfolio(const Table& table) {
  for (const int number : {22, 23, 30}) {
    const ProblemPtr problem = testing::loadProblem(
        fmt::format("tests/problems/tezel-ozturan/tezel-{}-portfolio150.opt", number));
    const RelaxedKkt form(*problem);
    const std::array solvers{methodOn(*problem, "semismooth-newton"), ipoptOn(form)};
    const std::vector<double> seconds = secondsOfEach({solvers[0], solvers[1]}, 5);
    std::array<std::string, 2> ends;
    for (std::size_t side = 0; side < solvers.size(); ++side) {
      const auto objective = solvedObjective(*problem, solvers[side]);
      ends[side] = fmt::format("{} {}", duration(seconds[side]),
                               objective ? fmt::format("to {:.6f}", *objective) : "to no solution");
    }
    table.row(fmt::format("150 shares by `semismooth-newton`, problem 6.0.{}", number), ends[0],
              "Ipopt, " + ends[1], speedUp(seconds[1] / seconds[0]));
  }
}

}  // namespace bilevel::benchmarks
