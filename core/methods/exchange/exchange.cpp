#include "core/methods/exchange/exchange.h"

#include <algorithm>

#include <fmt/core.h>

#include "core/methods/exchange/outer_approximation.h"
#include "core/methods/user_units.h"
#include "core/tolerances.h"

namespace bilevel {
namespace {

/// Step iii) of Algorithm 2.3.2: the lower level's maximizers join the kept indices.
class KeepMaximizers : public IndexRule {
 public:
  KeepMaximizers(const Problem& problem, const Options& options)
      : problem_(problem),
        threshold_(options.followsPaper() ? -kInfinity : options.number("tolerance")) {}

  IndexChoice first(const Point& /*x*/, std::span<const LowerIndex> maxima) override {
    IndexChoice choice{{maxima.begin(), maxima.end()},
                       "starts with " + countOfIndices(maxima.size())};
    choice.reason =
        maxima.empty()
            ? "The search finds no index at which a requirement is defined."
            : fmt::format(
                  "The method begins with the indices that are locally worst at the start, "
                  "such as {}.",
                  describeWorstIndex(problem_,
                                     *std::ranges::max_element(maxima, {}, &LowerIndex::value)));
    return choice;
  }

  IndexChoice next(const Point& /*x*/, std::span<const LowerIndex> maxima,
                   std::span<const LowerIndex> kept) override {
    IndexChoice choice;
    bool cutsOff = false;
    for (const LowerIndex& index : maxima) {
      if (index.value <= threshold_ || containsIndex(kept, index, tolerance::kNoise)) continue;
      choice.indices.push_back(index);
      cutsOff = cutsOff || index.value > 0;
    }
    if (!cutsOff) {
      return {.reason =
                  "The violated indices are kept already, but the solver cannot meet them more "
                  "accurately.",
              .givesUp = true};
    }
    const std::string count = countOfIndices(choice.indices.size());
    choice.headline = "adds " + count;
    choice.reason = fmt::format("So {} where a requirement is locally worst {} kept from now on.",
                                count, choice.indices.size() == 1 ? "is" : "are");
    return choice;
  }

 private:
  const Problem& problem_;
  double threshold_;  // a maximizer up to this value cuts nothing off
};

Outcome runExchange(const Problem& problem, const MethodContext& context) {
  KeepMaximizers rule(problem, context.options);
  return approximateFromOutside(problem, context, rule);
}

}  // namespace

Method exchangeMethod() {
  return {.name = "exchange",
          .summary = "Solves for a few indices, adds those that are violated most, and repeats",
          .source = "Tezel Özturan (2010), §2.3",
          .options = outerApproximationOptions(),
          .defaultMaxIterations = 200,
          .refusal = outerApproximationRefusal,
          .run =
              [](const Problem& problem, const MethodContext& context) {
                return context.options.followsPaper() ? runExchange(problem, context)
                                                      : runScaled(problem, context, runExchange);
              },
          .terms = outerApproximationTerms()};
}

}  // namespace bilevel
