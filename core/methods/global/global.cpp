#include "core/methods/global/global.h"

#include <fmt/core.h>

#include "core/methods/global/box_search.h"
#include "core/methods/pieces/pieces.h"
#include "core/methods/proof/conclusion.h"
#include "core/methods/user_units.h"

namespace bilevel {
namespace {

std::string openingOfSearch(const Problem& problem, const Incumbent& incumbent) {
  const std::string found =
      incumbent.exists()
          ? fmt::format("A local descent gives the first incumbent, where {} is {}.",
                        objectiveName(problem),
                        problem.describeObjective(problem.objectiveAt(incumbent.point())))
          : "A local descent finds no feasible point, so there is no incumbent yet.";
  return found +
         " The search now splits the problem into parts, and discards each that cannot "
         "hold a better point.";
}

Outcome runGlobal(const Problem& problem, const MethodContext& context) {
  BoundEffort effort = effortOf(context);
  effort.tightens = context.options.isOn("tighten");
  Incumbent incumbent(problem, context.options.number("gap"), effort.stop);
  incumbent.descendFrom(context.start);
  ProofLog log(problem, incumbent, context.start, context.sink);
  log.begin(openingOfSearch(problem, incumbent));
  const LeaderBound proof =
      incumbent.unboundedness() ? LeaderBound() : boundLeader(problem, incumbent, effort, log);
  return concludeSearch(problem, context, incumbent, proof, log);
}

}  // namespace

LeaderBound boundLeader(const Problem& problem, Incumbent& incumbent, const BoundEffort& effort,
                        ProofLog& log) {
  return hasLinearPieces(problem) ? boundByPieces(problem, incumbent, effort, log)
                                  : boundByBoxes(problem, incumbent, effort, log);
}

Method globalMethod() {
  return {
      .name = "global",
      .summary = "Proves which point is best, by branch and bound with rigorous bounds",
      .source = "Bilevel Lab, after Mitsos, Lemonidis and Barton (2008)",
      .options = {gapOption(),
                  switchOption("tighten", true,
                               "Shrink each box as far as its relaxation allows before splitting "
                               "it; off gives a larger tree, to show a class")},
      .defaultMaxIterations = 300000,
      .run = [](const Problem& problem,
                const MethodContext& context) { return runScaled(problem, context, runGlobal); },
      .terms = {{"incumbent", "The best point so far that has passed the check."},
                {"gap",
                 "The distance from the incumbent's value to the bound. The proof ends when it "
                 "is small enough."},
                {"tight", "A constraint is tight where it holds with equality."},
                {"slack",
                 "A constraint is slack where it holds with room to spare. Its multiplier is "
                 "then 0."},
                {"KKT conditions",
                 "What every best reply meets, where the constraints are regular: no small "
                 "feasible move improves the follower's objective."}}};
}

}  // namespace bilevel
