#pragma once

#include <string>

#include "core/methods/fb_trust_region/composite_step.h"
#include "core/methods/method.h"

namespace bilevel::fb {

/// The quantities that the method adapts as it goes.
struct Controls {
  double radius = 0;       ///< δ
  double penalty = 1;      ///< r, on the leader's inequalities
  double meritWeight = 1;  ///< σ, on the equations
  double smoothing = 0;    ///< ε
};

/// One trial step, and what came of it.
struct Trial {
  Point from;
  CompositeStep step;
  Controls before;
  double actual = kNaN;  ///< Ared; NaN where the trial point is undefined
  double predicted = kNaN;
  bool accepted = false;
  bool isRounding = false;  ///< both reductions are lost in rounding, so their ratio means nothing
};

/// Turns the method's state into steps.
class Narrator {
 public:
  explicit Narrator(const Problem& problem) : problem_(problem) {}

  Step start(const Iterate& iterate, const Controls& controls, double residual);
  Step afterTrial(const Trial& trial, const Iterate& iterate, const Controls& controls,
                  double residual);
  /// The last step, from outside the leader's inequalities onto them.
  Step afterProjection(const Iterate& iterate, double residual);

  /// Why a run ends at an iterate that violates the smoothed problem.
  [[nodiscard]] std::string describeViolation(const Iterate& iterate) const;

 private:
  Step state(const Iterate& iterate, const Controls& controls, double residual);
  Step remembered(Step step, const Controls& controls);
  [[nodiscard]] std::vector<Activity> bindingNow(const Iterate& iterate, double penalty) const;
  [[nodiscard]] double violationInUserUnits(const Iterate& iterate) const;
  [[nodiscard]] std::string headlineOf(const Step& step) const;
  [[nodiscard]] std::string describeMove(const Step& step) const;
  [[nodiscard]] std::string describeTest(const Trial& trial, const Controls& after) const;
  [[nodiscard]] std::string describeRadius(double radius) const;
  [[nodiscard]] Point shown(const Point& point, const Vector& offset = {}) const;

  const Problem& problem_;
  std::vector<Activity> binding_;
  int iteration_ = 0;
  // As the last step showed them.
  Controls controls_;
  double objective_ = kNaN;
  double violation_ = kNaN;
};

std::vector<Term> terms();

}  // namespace bilevel::fb
