#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "core/methods/method.h"
#include "core/methods/reduction/worst_indices.h"

// The loop that Algorithms 2.3.1 and 2.3.2 of Tezel Özturan (2010) share: solve the problem at
// finitely many indices, test the solution at all of them, and add indices.
namespace bilevel {

/// What a method adds to Yᵏ, and its account of that.
struct IndexChoice {
  std::vector<LowerIndex> indices;  ///< none of them is kept already
  std::string headline;
  std::string reason;  ///< a sentence; with `givesUp`, why the method cannot go on
  std::vector<NamedNumber> numbers;
  bool givesUp = false;
};

/// How a method chooses its indices. `maxima` are the lower level's maximizers at `x`.
class IndexRule {
 public:
  virtual ~IndexRule() = default;

  /// Y⁰.
  virtual IndexChoice first(const Point& x, std::span<const LowerIndex> maxima) = 0;
  /// Called only where some maximizer is violated by more than ε.
  virtual IndexChoice next(const Point& x, std::span<const LowerIndex> maxima,
                           std::span<const LowerIndex> kept) = 0;
};

Outcome approximateFromOutside(const Problem& problem, const MethodContext& context,
                               IndexRule& rule);

/// The value of the index's requirement at `x`.
double valueAt(const Problem& problem, const Point& x, const LowerIndex& index);

/// ε and `rules`.
std::vector<OptionSpec> outerApproximationOptions();
std::vector<Term> outerApproximationTerms();
std::optional<std::string> outerApproximationRefusal(const Problem& problem);

}  // namespace bilevel
