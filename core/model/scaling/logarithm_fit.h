#pragma once

#include <vector>

namespace bilevel {

/// constant + Σ power·unknown, which is the logarithm of a monomial's size.
struct Logarithm {
  struct Term {
    int unknown = 0;
    double power = 1;
  };

  double constant = 0;
  std::vector<Term> terms;

  /// This plus `factor` times `other`.
  [[nodiscard]] Logarithm plus(const Logarithm& other, double factor = 1) const;
  [[nodiscard]] double at(const std::vector<double>& unknowns) const;
};

/// Fits unknown logarithms to votes that some of their sums are 0, as Curtis and Reid (1972) scale
/// a matrix. The loss is the absolute error, so that one odd coefficient is outvoted and does not
/// drag the others along.
class LogarithmFit {
 public:
  /// A new unknown, as a logarithm.
  Logarithm addUnknown() { return {0, {{unknowns_++}}}; }

  void voteForZero(Logarithm error, double weight) { vote(std::move(error), weight, weight); }
  void voteForAtMostZero(Logarithm error, double weight) { vote(std::move(error), weight, 0); }

  [[nodiscard]] std::vector<double> solve() const;

 private:
  struct Vote {
    Logarithm error;
    double weightAbove = 0;
    double weightBelow = 0;
  };

  void vote(Logarithm error, double weightAbove, double weightBelow);

  int unknowns_ = 0;
  std::vector<Vote> votes_;
};

}  // namespace bilevel
