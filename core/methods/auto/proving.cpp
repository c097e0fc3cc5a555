#include "core/methods/auto/proving.h"

#include <cmath>
#include <limits>
#include <utility>

#include "core/methods/global/global.h"
#include "core/methods/proof/conclusion.h"

namespace bilevel {
namespace {

BoundEffort budgetOf(const Search& search) {
  constexpr double kWorkOnBoxes = 3e5;
  /// Only a miscount of the work could reach this, for each unit of the option.
  constexpr double kMostSeconds = 20;
  const MethodContext& context = search.context();
  /// Whoever has been given the answer need not wait for the proof.
  constexpr double kInBackground = 10;
  const bool hasAnswered = context.answer && search.best() != nullptr;
  const double share = context.options.number("proof") * (hasAnswered ? kInBackground : 1);
  return {std::llround(share * kWorkOnBoxes), std::numeric_limits<int>::max(),
          context.stop.within(std::max(1.0, share) * kMostSeconds), context.threads};
}

bool isWorthProving(const Search& search, const Outcome& answer) {
  const bool hasRunOff =
      search.best() != nullptr && search.best()->attempt.end == Attempt::End::RanOff;
  return (answer.status == Status::Solved || answer.status == Status::Stalled ||
          answer.status == Status::TimeLimit) &&
         !hasRunOff && !search.context().stop.reached() &&
         search.context().options.number("proof") > 0;
}

}  // namespace

OptionSpec proofOption() {
  return numberOption("proof", 1, {0, 1000},
                      "How much work the proof that the answer is the best may take, as a multiple "
                      "of the usual; 0 for no proof");
}

Outcome proveAnswer(Search& search, Outcome answer) {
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
    answer.reason = sentenceOfInfeasibility(problem);
  }
  return answer;
}

}  // namespace bilevel
