#include "core/check/requirements.h"

#include <algorithm>
#include <cmath>

#include "core/check/domains.h"
#include "core/global/inner_programs.h"
#include "core/global/resolution.h"
#include "core/global/sensitivity.h"
#include "core/tolerances.h"

namespace bilevel {
namespace {

using Failure = RequirementsCertificate::Failure;

void keepWorse(std::optional<Failure>& kept, Failure failure) {
  if (!kept || failure.excess > kept->excess) kept = std::move(failure);
}

class RequirementCheck {
 public:
  RequirementCheck(const Problem& problem, const InnerPrograms::WorstCase& worstCase)
      : problem_(problem),
        worstCase_(worstCase),
        requirement_(problem.constraints[worstCase.requirement]) {}

  /// Returns whether the search met an index.
  bool addTo(RequirementsCertificate& certificate, const Point& point, ClaimEffort effort,
             const StopCondition& stop) const {
    const auto fails = [&](const LocalSolution& index) {
      return index.objective < 0 && -cautiousObjective(worstCase_.program, index) > excused(index);
    };
    const auto boundToProve = [&](std::span<const LocalSolution> indices) {
      if (indices.empty()) return -tolerance::kSameValue * requirement_.magnitude.size;
      const LocalSolution& worst = indices.front();
      return std::min(worst.objective, 0.0) - resolutionOf(worst).gap - excused(worst) / 2;
    };
    const ClaimFinding found =
        examineClaim(worstCase_.program, point, {fails, boundToProve}, effort, stop);
    certificate.proved = certificate.proved && found.proved;
    if (found.refutation) keepWorse(certificate.failure, failureAt(*found.refutation));
    if (found.minima.empty()) return false;
    if (found.refutation) return true;
    keepWorse(certificate.worstExcused, failureAt(found.minima.front()));
    for (const LocalSolution& index : found.minima) certificate.contacts.push_back(rowAt(index));
    return true;
  }

 private:
  [[nodiscard]] Resolution resolutionOf(const LocalSolution& index) const {
    return resolutionAt(problem_, worstCase_.program, index, requirement_.magnitude.size);
  }

  [[nodiscard]] LinearRow rowAt(const LocalSolution& index) const {
    return {
        -cautiousObjective(worstCase_.program, index),
        toPoint(-leaderSlopes(problem_, worstCase_.program, index, requirement_.magnitude.size)),
        Relation::LessEqual, resolutionOf(index).gap};
  }

  /// The excess that the resolution and a tiny move of the design explain.
  [[nodiscard]] double excused(const LocalSolution& index) const {
    const LinearRow row = rowAt(index);
    return row.rounding + fallByMove(problem_, index.point, row.slopes, tolerance::kNestedMove);
  }

  [[nodiscard]] Failure failureAt(const LocalSolution& index) const {
    const double excess = -worstCase_.program.functions().values(index.point)[0];
    return {worstCase_.block, worstCase_.requirement, index.point,
            excess * requirement_.unit.factor};
  }

  const Problem& problem_;
  const InnerPrograms::WorstCase& worstCase_;
  const Constraint& requirement_;
};

}  // namespace

RequirementsCertificate certifyRequirements(const Problem& problem, const Point& point,
                                            ClaimEffort effort, const StopCondition& stop) {
  const Point padded = problem.padded(point);
  const auto& worstCases = problem.derived<InnerPrograms>().worstCases;
  RequirementsCertificate certificate;
  for (int k = 0; k < std::ssize(worstCases); ++k) {
    const ClaimEffort needed = certificate.failure ? ClaimEffort::Refute : effort;
    const bool hasIndex =
        RequirementCheck(problem, worstCases[k]).addTo(certificate, padded, needed, stop);
    const DomainFinding domain = examineDomain(problem, k, padded, hasIndex, needed, stop);
    certificate.proved = certificate.proved && domain.proved;
    if (domain.undefinedAt) {
      keepWorse(certificate.failure,
                {worstCases[k].block, domain.constraint, *domain.undefinedAt, kInfinity});
    }
    certificate.hasEmptyIndexSet = certificate.hasEmptyIndexSet || !hasIndex;
  }
  return certificate;
}

}  // namespace bilevel
