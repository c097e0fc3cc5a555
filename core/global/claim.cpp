#include "core/global/claim.h"

#include <algorithm>
#include <utility>

#include "core/global/branch_and_bound.h"

namespace bilevel {

ClaimFinding examineClaim(const Program& program, const Point& point, const Claim& claim,
                          ClaimEffort effort, const StopCondition& stop) {
  constexpr std::size_t kLarge = 30;  // in more variables a sample says little
  constexpr int kMostProofs = 4;
  const bool large = program.variables().size() > kLarge;
  ClaimFinding found;
  const auto refutedBy = [&](std::vector<LocalSolution> minima) {
    for (LocalSolution& minimum : minima) {
      if (!found.refutation && claim.isRefutedBy(minimum)) found.refutation = minimum;
      found.minima.push_back(std::move(minimum));
    }
    std::ranges::stable_sort(found.minima, {}, &LocalSolution::objective);
    return found.refutation.has_value();
  };
  const auto search = [&](const SearchEffort& how) {
    return refutedBy(searchGlobally(program, point, how).minima);
  };
  if (search({.samples = 1024, .descents = large ? 3 : 18, .stop = stop})) return found;
  if (effort == ClaimEffort::Refute) return found;

  // A point below the bound need not refute the claim, as at a tie; then the bound follows it.
  for (int round = 0; round < kMostProofs; ++round) {
    const Proof proof = proveLowerBound(
        program, found.minima.empty() ? point : found.minima.front().point,
        claim.boundToProve(found.minima), {effort == ClaimEffort::Brief ? 500 : 20000, stop});
    found.proved = proof.proved;
    if (!proof.counterexample) break;
    LocalSolution below = descendCautiously(program, *proof.counterexample, stop);
    const LocalSolution itself = solutionAt(program, *proof.counterexample);
    if (!isFeasibleEnd(program, below) || below.objective > itself.objective) below = itself;
    if (refutedBy({below})) return found;
  }
  if (!found.proved && !large && effort == ClaimEffort::Full)
    search({.samples = 4096, .descents = 48, .seed = 2, .stop = stop});
  return found;
}

}  // namespace bilevel
