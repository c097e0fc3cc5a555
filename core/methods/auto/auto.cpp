#include "core/methods/auto/auto.h"

#include "core/methods/auto/bilevel_search.h"
#include "core/methods/auto/lattice_search.h"
#include "core/methods/auto/proving.h"
#include "core/methods/auto/semi_infinite_search.h"
#include "core/methods/auto/single_level_search.h"
#include "core/methods/proof/incumbent.h"
#include "core/methods/user_units.h"
#include "core/methods/verdict/infeasibility.h"
#include "core/model/kinds.h"
#include "core/reply/reply.h"

namespace bilevel {
namespace {

/// The commonest cause of a problem with no solution, in plain words; or nothing.
std::string remarkOnEndlessFollower(const Search& search) {
  const Problem& problem = search.problem();
  if (!problem.follower) return "";
  const Reply reply =
      bestReply(problem, search.context().start, ReplyEffort::Search, {}, search.stop());
  if (reply.kind != Reply::Kind::Unbounded) return "";
  return " At the start, for one, the follower is unbounded: it improves without end.";
}

void runStages(Search& search) {
  const Problem& problem = search.problem();
  if (hasIntegers(problem, problem.leader.variables)) return searchLattice(search);
  switch (problem.problemClass()) {
    case ProblemClass::Bilevel: searchBilevel(search); break;
    case ProblemClass::SemiInfinite: searchSemiInfinite(search); break;
    case ProblemClass::L1:
    case ProblemClass::Constrained: searchSingleLevel(search); break;
  }
}

Outcome searchScaled(const Problem& problem, const MethodContext& context) {
  Search search(problem, context);
  runStages(search);
  search.settle();
  if (search.best() == nullptr && !search.isOver()) {
    const std::vector<Point> replies =
        problem.follower ? betterRepliesSeen(search) : std::vector<Point>();
    if (const auto evidence = showInfeasible(problem, replies, search.stop()))
      search.claimInfeasible(*evidence + remarkOnEndlessFollower(search));
  }
  return proveAnswer(search, search.finish());
}

Outcome runAuto(const Problem& problem, const MethodContext& context) {
  return runScaled(problem, context, searchScaled);
}

}  // namespace

Method autoMethod() {
  return {
      .name = "auto",
      .summary =
          "Combines the methods from many starts, keeps the best checked point, and tries to prove "
          "it",
      .source = "Bilevel Lab",
      .options = {integerOption("patience", 2, {1, 1000},
                                "Rounds of random starts with no gain before the search ends; more "
                                "where it finds many local solutions"),
                  proofOption(), gapOption()},
      .run = runAuto};
}

}  // namespace bilevel
