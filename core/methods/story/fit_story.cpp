#include <cmath>

#include <fmt/core.h>

#include "core/methods/reduction/move_sentence.h"
#include "core/methods/story/phrases.h"
#include "core/methods/story/story.h"
#include "core/model/scaling/scaled_problem.h"
#include "core/numerics/functions.h"
#include "core/text.h"
#include "core/tolerances.h"

namespace bilevel {
namespace {

constexpr int kMostPointsNamed = 4;

/// The terms that are 0 at a point.
struct ZeroTerms {
  std::vector<std::string> points;  ///< of the data, as "(3, 2.9)"
  std::vector<std::string> others;  ///< as "term 4"
};

ZeroTerms zeroTermsAt(const Problem& problem, const Functions& residuals, const Point& point) {
  const L1Objective& objective = *problem.l1;
  const Vector values = residuals.values(point);
  Vector explained = Vector::Zero(values.size());
  const auto [entries, slopes] = residuals.slopes(point);
  for (std::size_t k = 0; k < slopes.size(); ++k) {
    const int v = entries[k].first;
    explained[entries[k].row] +=
        tolerance::kNestedMove * std::abs(slopes[k]) * sizeAt(problem.variables[v], point[v]);
  }
  ZeroTerms zero;
  for (int i = 0; i < values.size(); ++i) {
    if (!(std::abs(values[i]) <= explained[i])) continue;
    if (objective.fit && i < std::ssize(objective.fit->abscissas)) {
      zero.points.push_back(fmt::format("({}, {})", formatNumber(objective.fit->abscissas[i]),
                                        formatNumber(objective.fit->ordinates[i])));
    } else {
      zero.others.push_back(fmt::format("term {}", i + 1));
    }
  }
  return zero;
}

std::string sentenceOf(const Problem& problem, const ZeroTerms& zero) {
  std::string text;
  if (!zero.points.empty())
    text = fmt::format(" The curve passes through {}.", listOfFirst(zero.points, kMostPointsNamed));
  if (!zero.others.empty()) {
    text += fmt::format(" There {} {} 0.", listOfFirst(zero.others, kMostPointsNamed),
                        zero.others.size() == 1 ? "is" : "are");
  }
  if (!text.empty()) return text;
  return problem.l1->fit ? " The curve passes through none of the points." : " No term is 0.";
}

std::string headlineOf(const ZeroTerms& now, const ZeroTerms& before) {
  if (const auto met = newAmong(now.points, before.points); !met.empty())
    return fmt::format("passes through {}", listOfFirst(met, 1));
  if (const auto met = newAmong(now.others, before.others); !met.empty())
    return fmt::format("brings {} to 0", listOfFirst(met, 1));
  if (const auto left = newAmong(before.points, now.points); !left.empty())
    return fmt::format("lets go of {}", listOfFirst(left, 1));
  return now.points.empty() ? "moves on" : "turns about its points";
}

}  // namespace

void retellAsFit(const Problem& problem, std::vector<Step>& steps) {
  const Functions residuals(problem.graph, problem.l1->residuals(), problem.decisionVariables());
  ZeroTerms before;
  for (std::size_t k = 0; k < steps.size(); ++k) {
    Step& step = steps[k];
    step.phase.clear();
    step.numbers.clear();
    if (k > 0 && step.point == steps[k - 1].point) {
      const bool hasTried =
          step.trial && problem.describe(*step.trial) != problem.describe(step.point);
      step.headline = hasTried ? "tries a step, and stays" : "looks more closely";
      step.reason = hasTried ? fmt::format("A step to {} would gain too little, so the run stays.",
                                           problem.describe(*step.trial))
                             : "The run stays, and looks for a way down on a finer scale.";
      step.reason += sentenceOf(problem, before);
      continue;
    }
    const ZeroTerms zero = zeroTermsAt(problem, residuals, step.point);
    const std::string place = problem.describe(step.point);
    if (k == 0) {
      step.headline = "starts";
      step.reason = fmt::format("The run starts at {}.", place);
    } else {
      step.headline = headlineOf(zero, before);
      step.reason = fmt::format("At {}, the objective {}.", place,
                                objectiveChange(problem, steps[k - 1].objective, step.objective));
    }
    step.reason += sentenceOf(problem, zero);
    before = zero;
  }
}

}  // namespace bilevel
