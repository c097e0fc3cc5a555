#include "core/methods/complementarity_tree/bard_moore.h"

#include <fmt/core.h>

#include "core/methods/pieces/kkt_pieces.h"
#include "core/methods/pieces/pieces.h"
#include "core/methods/proof/conclusion.h"
#include "core/methods/user_units.h"
#include "core/model/kinds.h"
#include "core/model/scaling/scaled_problem.h"

namespace bilevel {
namespace {

std::optional<std::string> refusalOfTree(const Problem& problem) {
  if (!problem.follower) return "it needs a follower";
  if (auto kind = refusalOfKinds(problem, {})) return kind;
  return problem.derived<ScaledProblem>().problem().derived<KktPieces>().obstacle;
}

std::string openingOfTree(const Problem& problem) {
  const auto& pieces = problem.derived<KktPieces>();
  const std::string inequalities =
      pieces.pairs.size() == 1 ? "its inequality"
                               : fmt::format("each of its {} inequalities", pieces.pairs.size());
  std::string opening =
      pieces.pairs.empty()
          ? "The follower is replaced by its KKT conditions. It has no inequalities, so there is "
            "only one piece."
          : fmt::format(
                "The follower is replaced by its KKT conditions. Their hard part is "
                "complementarity: {} is tight, or has a multiplier of 0. The relaxation leaves "
                "that out, and the tree puts it back, one inequality at a time.",
                inequalities);
  if (pieces.isRestated) {
    opening +=
        " F is not convex, so the relaxation adds terms that make it so and are 0 at every KKT "
        "point.";
  }
  return opening;
}

Outcome runTree(const Problem& problem, const MethodContext& context) {
  const BoundEffort effort = effortOf(context);
  Incumbent incumbent(problem, context.options.number("gap"), effort.stop);
  ProofLog log(problem, incumbent, context.start, context.sink);
  log.begin(openingOfTree(problem));
  const LeaderBound proof = boundByPiecesDepthFirst(problem, incumbent, effort, log);
  return concludeSearch(problem, context, incumbent, proof, log);
}

}  // namespace

Method complementarityTreeMethod() {
  return {.name = "complementarity-tree",
          .summary = "Branches on whether each of the follower's inequalities is tight or slack",
          .source = "Bard and Moore (1990)",
          .options = {gapOption()},
          .defaultMaxIterations = 1000000,
          .refusal = refusalOfTree,
          .run = [](const Problem& problem,
                    const MethodContext& context) { return runScaled(problem, context, runTree); },
          .terms = {
              {"complementarity",
               "At a best reply, each of the follower's inequalities is tight or has a multiplier "
               "of 0. So the product of its slack and its multiplier is 0."},
              {"relaxation",
               "The leader's problem with the follower's KKT conditions, but without the "
               "complementarities that are still undecided. Its best value is a bound."},
              {"piece", "The points that agree with the decisions on the way to a node."},
              {"incumbent", "The best point so far that has passed the check."},
              {"tight", "A constraint is tight where it holds with equality."},
              {"slack",
               "The room that a constraint has to spare. On a branch that calls it slack, its "
               "multiplier is 0."}}};
}

}  // namespace bilevel
