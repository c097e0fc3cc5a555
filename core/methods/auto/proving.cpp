#include "core/methods/auto/proving.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include <fmt/core.h>

#include "core/check/check.h"
#include "core/check/requirements.h"
#include "core/methods/global/global.h"
#include "core/methods/pieces/pieces.h"
#include "core/methods/proof/conclusion.h"

namespace bilevel {
namespace {

BoundEffort budgetOf(const Search& search) {
  constexpr double kWorkOnBoxes = 3e5;
  /// Pieces are finite in number, so more work is far likelier to finish.
  constexpr double kWorkOnPieces = 5e6;
  /// Only a miscount of the work could reach this, for each unit of the option.
  constexpr double kMostSeconds = 20;
  const MethodContext& context = search.context();
  /// Whoever has been given the answer need not wait for the proof.
  constexpr double kInBackground = 10;
  const bool hasAnswered = context.answer && search.best() != nullptr;
  const double share = context.options.number("proof") * (hasAnswered ? kInBackground : 1);
  const double work = hasLinearPieces(search.problem()) ? kWorkOnPieces : kWorkOnBoxes;
  return {std::llround(share * work), std::numeric_limits<int>::max(),
          context.stop.within(std::max(1.0, share) * kMostSeconds), context.threads};
}

bool isWorthProving(const Search& search, const Outcome& answer) {
  const bool hasRunOff =
      search.best() != nullptr && search.best()->attempt.end == Attempt::End::RanOff;
  return (answer.status == Status::Solved || answer.status == Status::Stalled ||
          answer.status == Status::TimeLimit) &&
         !hasRunOff && answer.standing.optimality != Optimality::Global &&
         !search.context().stop.reached() && search.context().options.number("proof") > 0;
}

bool hasEmptyIndexSet(const Problem& problem, const Point& point, const StopCondition& stop) {
  return certifyRequirements(problem, point, ClaimEffort::Refute, stop).hasEmptyIndexSet;
}

/// A design of negative size is empty and fits anywhere. Where such points only lead on and on,
/// they are no answer while another exists.
std::optional<Standing> standingBesideVoid(const Problem& problem, const Point& answer,
                                           const Incumbent& incumbent, const LeaderBound& proof,
                                           const StopCondition& stop) {
  const auto& unbounded = incumbent.unboundedness();
  const Point& better = unbounded ? unbounded->points.front() : incumbent.point();
  if (problem.forAlls.empty() || (!unbounded && proof.bound >= incumbent.cutoff()) ||
      !(problem.leaderValueAt(better) < problem.leaderValueAt(answer)) ||
      !hasEmptyIndexSet(problem, better, stop) || hasEmptyIndexSet(problem, answer, stop))
    return std::nullopt;
  return Standing{
      .optimality = Optimality::NotGlobal,
      .nodes = proof.nodes,
      .explanation = fmt::format(
          "Strictly, {} is better, but only because an index set is empty there. Bounds that keep "
          "the set from vanishing would let the proof finish.",
          problem.describe(better))};
}

}  // namespace

OptionSpec proofOption() {
  return numberOption("proof", 1, {0, 1000},
                      "How much work the proof that the answer is the best may take, as a multiple "
                      "of the usual; 0 for no proof");
}

bool proveEarly(Search& search) {
  constexpr std::int64_t kEarlyWork = 500'000;
  const Problem& problem = search.problem();
  if (search.isOver() || !hasLinearPieces(problem)) return false;
  BoundEffort effort = budgetOf(search);
  if (effort.work == 0) return false;
  effort.work = std::min(effort.work, kEarlyWork);
  effort.stop = search.stop();
  Incumbent incumbent(problem, search.context().options.number("gap"), effort.stop);
  if (const Search::Entry* best = search.best()) incumbent.adopt(best->attempt.point, *best->check);
  const double before = incumbent.value();
  ProofLog log(problem, incumbent, search.context().start, {});
  const LeaderBound proof = boundByPieces(problem, incumbent, effort, log);
  if (incumbent.value() < before) search.takeFromProof(incumbent.point(), incumbent.check());
  if (proof.bound == kInfinity && !incumbent.exists()) return true;
  Standing standing = standingOf(problem, incumbent, proof);
  if (standing.optimality != Optimality::Global) return false;
  search.declareBest(std::move(standing));
  return true;
}

Outcome proveAnswer(Search& search, Outcome answer) {
  if (search.context().stop.expired() && search.best() != nullptr &&
      answer.standing.explanation.empty())
    answer.standing.explanation = "No time was left to prove that it is the best point of all.";
  if (!isWorthProving(search, answer)) return answer;
  const Problem& problem = search.problem();
  const MethodContext& context = search.context();
  // With no point, the verdict waits for the proof, which may find one.
  if (context.answer && search.best() != nullptr) context.answer(answer);
  const BoundEffort effort = budgetOf(search);
  Incumbent incumbent(problem, context.options.number("gap"), effort.stop);
  if (search.best() != nullptr) incumbent.adopt(answer.point, *search.best()->check);
  const double before = incumbent.value();
  ProofLog log(problem, incumbent, context.start, {});
  const LeaderBound proof = boundLeader(problem, incumbent, effort, log);

  if (search.best() != nullptr) {
    if (auto standing = standingBesideVoid(problem, answer.point, incumbent, proof, context.stop)) {
      answer.standing = std::move(*standing);
      return answer;
    }
  }
  if (incumbent.value() < before && !incumbent.unboundedness()) {
    answer = search.finishAt(incumbent.point(), incumbent.check());
    if (answer.check && answer.check->passed) incumbent.adopt(answer.point, *answer.check);
  }
  if (const auto& unbounded = incumbent.unboundedness()) {
    answer.status = Status::Unbounded;
    answer.reason = explain(problem, *unbounded);
    answer.findings.clear();
  }
  if (answer.status == Status::Unbounded) return answer;
  answer.standing = standingOf(problem, incumbent, proof);
  if (answer.standing.optimality == Optimality::Global && answer.status != Status::Cancelled)
    answer.status = Status::Solved;
  if (proof.bound == kInfinity && !incumbent.exists()) {
    answer.status = Status::Infeasible;
    const CheckReport check = checkPoint(problem, answer.point, context.stop, CheckDepth::Brief);
    answer.reason = sentenceOfInfeasibility(problem);
    if (!check.passed)
      answer.reason +=
          fmt::format(" Take {}. {}", problem.describe(answer.point), check.explanation);
  }
  return answer;
}

}  // namespace bilevel
