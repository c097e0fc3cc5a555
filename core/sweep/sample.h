#pragma once

#include <optional>
#include <stop_token>
#include <string>
#include <vector>

#include "core/model/input_error.h"
#include "core/sweep/sweep.h"

namespace bilevel {

/// A point of a sweep, with what is needed to go on from it.
struct SweepSample {
  struct Quantity {
    std::string name;
    double value = kNaN;
    double resolution = 0;
    bool isInteger = false;
  };

  SweepPoint point;
  /// The objective, and then the shown variables. Empty if the text is no problem here.
  std::vector<Quantity> quantities;
  Point solution;             ///< the decision variables; empty unless solved
  std::vector<Point> starts;  ///< from which it has been searched
};

/// The quantities of a problem, with no values.
std::vector<SweepSample::Quantity> unsolvedQuantities(const Problem& problem);

/// Solves a problem at single values of a parameter. A named method runs once, as the settings say.
/// `auto` searches briefly, from the solution at a neighbouring value.
class SweepSampler {
 public:
  /// What to do with a solution that is just as good.
  enum class Ties { KeepOld, TakeNew };

  SweepSampler(ProblemPtr problem, Settings settings, const Parameter& parameter,
               std::stop_token stop);

  /// Whether the method looks for the best point of all, whatever its start.
  [[nodiscard]] bool searchesGlobally() const { return settings_.method == "auto"; }

  /// `neighbour` may be null, or unsolved.
  void solve(SweepSample& sample, const SweepSample* neighbour);
  /// Also runs `auto` as a single solve would, unless the sample is settled.
  void solveThoroughly(SweepSample& sample);
  [[nodiscard]] bool mayGainFrom(const SweepSample& sample, const SweepSample& neighbour,
                                 Ties ties) const;
  /// Searches again from a neighbour's solution. Returns whether the sample has another solution.
  bool retry(SweepSample& sample, const SweepSample& neighbour, Ties ties);

  /// The first error of the text or the settings at any value.
  [[nodiscard]] const std::optional<InputError>& firstError() const { return firstError_; }

 private:
  [[nodiscard]] Settings briefSettings(const SweepSample* neighbour) const;
  bool run(SweepSample& sample, Settings settings, Ties ties);

  ProblemPtr problem_;
  Settings settings_;
  Parameter parameter_;
  std::stop_token stop_;
  std::optional<InputError> firstError_;
};

}  // namespace bilevel
