#include "core/methods/descent/local_descent.h"

#include <cmath>
#include <utility>

#include "core/check/check.h"
#include "core/methods/descent/emptied_blocks.h"
#include "core/methods/descent/gauss_newton.h"
#include "core/methods/descent/lattice_descent.h"
#include "core/methods/descent/reaction_descent.h"
#include "core/methods/descent/relaxation.h"
#include "core/methods/descent/semi_infinite_descent.h"
#include "core/methods/descent/semi_infinite_smoothing.h"
#include "core/methods/reduction/move_sentence.h"
#include "core/model/kinds.h"
#include "core/model/scaling/scaled_problem.h"
#include "core/numerics/epigraph.h"

namespace bilevel {
namespace {

/// A fit with very many terms has only its nearest kinks lifted: a vertex has one for each
/// variable.
LocalSolution descendOnce(const AttemptBuilder& builder, Attempt& attempt) {
  constexpr int kIterations = 200;
  constexpr int kIterationsNearKinks = 12;
  const Problem& problem = builder.problem();
  const Program& program = problem.derived<Relaxation>().program;
  if (problem.l1 && std::ssize(problem.l1->terms) > kMostLiftedKinks) {
    const Epigraph near(program, attempt.point,
                        std::min(kMostLiftedKinks, 2 * problem.decisionCount() + 8));
    if (near.program()) {
      return builder.descend(attempt, *near.program(), near.lift(attempt.point), "SQP",
                             "of the problem", kIterationsNearKinks);
    }
  }
  return builder.descend(attempt, program, attempt.point, "SQP", "of the problem", kIterations);
}

/// Across the edge at which an index set becomes empty, a violation jumps, and a descent on the
/// problem itself can neither stop there nor slide along it.
void descendToEmptyEdge(const AttemptBuilder& builder, const DescentEnd::EmptySet& empty,
                        Attempt& attempt) {
  const Point& from = empty.point;
  const auto& smoothed = builder.problem().derived<SmoothedProblem>();
  const DescentEnd end =
      descendReduced(smoothed.problem().derived<EmptiedBlocks>().problems[empty.block],
                     builder.contextFrom(from), builder.region());
  if (end.kind != DescentEnd::Kind::Converged && end.kind != DescentEnd::Kind::Stuck) return;
  const Point point = smoothed.lower(end.point.x);
  const Problem& problem = builder.problem();
  if (attempt.end == Attempt::End::Converged &&
      problem.leaderValueAt(attempt.point) <= problem.leaderValueAt(point))
    return;
  attempt = builder.begin(attempt.method, smoothed.lower(from));
  builder.moveTo(attempt, point, "empty index set", "moves while an index set stays empty", [] {
    return "The requirements hold for want of indices. A descent that keeps it so leads here.";
  });
  if (end.kind == DescentEnd::Kind::Converged) attempt.end = Attempt::End::Converged;
}

std::vector<Attempt> descendFully(const AttemptBuilder& builder, Attempt attempt) {
  std::vector<Attempt> attempts = descendLocally(builder, std::move(attempt));
  descendOverLattice(builder, attempts.front(), LatticeMoves::Single);
  return attempts;
}

void descendUntilStill(const AttemptBuilder& builder, Attempt& attempt) {
  constexpr int kMostDescents = 4;
  const Problem& problem = builder.problem();
  double previous = kInfinity;
  for (int descent = 0; descent < kMostDescents && !builder.stop().reached(); ++descent) {
    const LocalSolution end = descendOnce(builder, attempt);
    if (attempt.end != Attempt::End::Unfinished ||
        scaledViolation(problem, attempt.point) > kFeasibilityTolerance)
      return;
    if (!isClearlyLower(problem, end.objective, previous)) {
      if (!builder.stop().reached() && std::isfinite(end.objective))
        attempt.end = Attempt::End::Converged;
      return;
    }
    previous = end.objective;
  }
}

}  // namespace

void descendBySqp(const AttemptBuilder& builder, Attempt& attempt) {
  descendUntilStill(builder, attempt);
  descendByGaussNewton(builder, attempt);
}

Attempt descendByReduction(const AttemptBuilder& builder, const Point& start) {
  const auto& smoothed = builder.problem().derived<SmoothedProblem>();
  Attempt attempt{descentName(builder.problem())};
  MethodContext context = builder.contextFrom(smoothed.lift(start));
  const StepSink keep = withMoveSentence(
      builder.problem(), [&](Step step) { attempt.steps.push_back(std::move(step)); });
  if (builder.isWatched()) context.sink = [&](Step step) { keep(smoothed.lower(std::move(step))); };
  const DescentEnd end = descendReduced(smoothed.problem(), context, builder.region());
  if (attempt.steps.empty()) attempt = builder.begin(attempt.method, start);
  attempt.point = smoothed.lower(end.point.x);
  attempt.iterations = end.iterations;
  attempt.hasEmptyIndexSet = end.emptyIndexSet;
  for (const Point& point : end.path) attempt.path.push_back(smoothed.lower(point));
  if (end.kind == DescentEnd::Kind::Converged) attempt.end = Attempt::End::Converged;
  if (end.kind == DescentEnd::Kind::Diverged) {
    attempt.end = Attempt::End::RanOff;
  } else if (hasMovingIndexSet(builder.problem()) && end.lowestWithEmptySet) {
    descendToEmptyEdge(builder, *end.lowestWithEmptySet, attempt);
  }
  return attempt;
}

std::string descentName(const Problem& problem) {
  return problem.follower ? kReactionDescent : problem.forAlls.empty() ? "SQP" : "reduction";
}

std::vector<Attempt> descendLocally(const AttemptBuilder& builder, Attempt attempt) {
  const Problem& problem = builder.problem();
  if (const Point whole = withWholeIntegers(problem, attempt.point); whole != attempt.point) {
    builder.moveTo(attempt, whole, "lattice", "rounds the integers",
                   [] { return "A descent holds the integers, so it starts from whole numbers."; });
  }
  if (problem.follower) {
    ReactionDescent descent(builder, ReplyOracle(problem, {}, builder.stop()), std::move(attempt));
    descent.fromReply();
    return std::move(descent).results();
  }
  if (!problem.forAlls.empty()) return {descendByReduction(builder, attempt.point)};
  descendBySqp(builder, attempt);
  return {std::move(attempt)};
}

std::vector<Attempt> descendInLocalSizes(const AttemptBuilder& builder, Attempt attempt) {
  const auto scaled = ScaledProblem::at(builder.problem(), attempt.point);
  if (&scaled->problem() == &builder.problem()) return descendFully(builder, std::move(attempt));
  const AttemptBuilder rescaled(scaled->problem(), false, builder.stop(), builder.seed());
  const Attempt end =
      descendFully(rescaled, rescaled.begin("", scaled->toScaled(attempt.point))).front();
  for (const Point& point : end.path) attempt.path.push_back(scaled->fromScaled(point));
  builder.moveTo(attempt, scaled->fromScaled(end.point), "new sizes", "descends in new sizes", [] {
    return "The variables have outgrown the sizes that the text suggests, so a descent in the "
           "sizes of this point leads here.";
  });
  attempt.end = end.end;
  attempt.hasOwnSizes = true;
  return {std::move(attempt)};
}

}  // namespace bilevel
